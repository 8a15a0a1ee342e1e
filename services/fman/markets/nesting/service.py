"""Call the outer cell, and find the offers that it counts on."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from flexoffer.messages import Timetable
from fman.core.cells.schemas import CellSettings
from fman.markets.nesting.schemas import OuterCellSettings, Stage
from fman.markets.nesting.tables import CursorsRow, PartRow
from fmts_client import CellClient, Client
from fmts_client.client import Answer


class OuterCell(CellClient):
    def __init__(self, client: Client, document: Mapping[str, Any]) -> None:
        self.settings = OuterCellSettings(**document)
        super().__init__(client, self.settings.cell_id)

    def get(self, route: str, reply: type[Answer], **params: str | int) -> Answer:
        return self.client.request("GET", f"{self.path}/{route}", params=params, reply=reply)


def mismatch(own: CellSettings, outer: Timetable) -> str | None:
    """Why the two cells cannot keep each other's times."""
    for name in ("slice_minutes", "period_minutes"):
        if (mine := getattr(own, name)) != (theirs := getattr(outer, name)):
            return f"{name} is {mine} here and {theirs} in the outer cell; they must be equal"
    if own.lead_minutes <= outer.lead_minutes:
        return (
            f"lead_minutes ({own.lead_minutes}) must exceed the outer cell's "
            f"({outer.lead_minutes}), so that this cell offers before that one plans"
        )
    return None


def standing_parts(db: Session, cell_id: str, moment: datetime) -> list[PartRow]:
    """For each device id, the offer that the outer cell counts on at this time or later."""
    accepted = select(PartRow).filter_by(cell_id=cell_id, status=Stage.ACCEPTED)
    accepted = accepted.where(PartRow.period <= moment)
    # Every round ends all that stood before it, so only the last one counts.
    period = accepted.with_only_columns(func.max(PartRow.period)).scalar_subquery()
    rows = db.scalars(accepted.where(PartRow.period == period).order_by(PartRow.number))
    return [row for row in {row.device_id: row for row in rows}.values() if row.ends_at > moment]


def forget_outer_cell(db: Session, cell_id: str) -> None:
    for table in (PartRow, CursorsRow):
        db.execute(delete(table).filter_by(cell_id=cell_id))
