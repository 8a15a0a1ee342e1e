from collections.abc import Mapping
from datetime import datetime
from typing import Any

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from flexoffer.messages import MAX_BATCH, BulkResult, ItemResult, Timetable
from fman.cells.schemas import CellSettings
from fman.nesting.schemas import OuterCellSettings, Stage
from fman.nesting.tables import CursorsRow, PartRow
from servicekit.client import CallError, ServiceClient


class OuterCell:
    """The outer cell's routes, as its agents see them."""

    def __init__(self, client: ServiceClient, document: Mapping[str, Any]) -> None:
        self._client, self.settings = client, OuterCellSettings(**document)
        self._root = f"v1/cells/{self.settings.cell_id}"

    def get(self, path: str, **params: str | int) -> Any:
        return self._client.request("GET", f"{self._root}/{path}", params=params)

    def page(self, path: str, after: str | int, **filters: str) -> Any:
        return self.get(path, after=after, limit=MAX_BATCH, **filters)

    def post(self, path: str, name: str, items: list[Any]) -> list[ItemResult]:
        reply = self._client.request("POST", f"{self._root}/{path}", {name: items})
        results = BulkResult.model_validate(reply).items
        if len(results) != len(items):
            raise CallError(f"the outer cell answered for {len(results)} of {len(items)} {name}")
        return results

    def timetable(self) -> Timetable:
        return Timetable.model_validate(self.get("timetable"))


def misfit(own: CellSettings, outer: Timetable) -> str | None:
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
