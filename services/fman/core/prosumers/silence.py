"""Note when each prosumer's agent was last heard, so that finding silent ones needs no scan."""

from collections.abc import Collection
from datetime import datetime, timedelta

from sqlalchemy import Select, bindparam, case, select, update
from sqlalchemy.orm import Session

from fman.core.cells.tables import CellRow
from fman.core.prosumers.tables import ProsumerRow
from servicekit.bulk_sql import in_values
from servicekit.columns import UtcDateTime

SILENT_PERIODS = 2
_GONE_AFTER = timedelta(days=3)  # Outlasts a weekend.

_OFFERED = (
    update(ProsumerRow)
    .where(ProsumerRow.cell_id == bindparam("cell"), in_values(ProsumerRow.prosumer_id, "ids"))
    .values(heard_at=bindparam("now"))
)
# Meter exports that are uploaded now and then are no agent. In WHERE, this condition would tempt
# SQLite to walk the index through the whole cell.
_METERED = _OFFERED.values(
    heard_at=case((ProsumerRow.heard_at.is_not(None), bindparam("now", type_=UtcDateTime)))
)


def note_contact(
    db: Session, cell_id: str, prosumer_ids: Collection[str], now: datetime, *, offering: bool
) -> None:
    if prosumer_ids:
        heard = {"cell": cell_id, "ids": prosumer_ids, "now": now}
        db.connection().execute(_OFFERED if offering else _METERED, heard)


def select_silent(cell: CellRow, now: datetime) -> Select[str]:
    """The prosumers that have made offers and then fell silent, the latest to do so first."""
    since = now - SILENT_PERIODS * cell.settings.period
    silent = select(ProsumerRow.prosumer_id).filter_by(cell_id=cell.id)
    silent = silent.where(ProsumerRow.heard_at < since, ProsumerRow.heard_at > since - _GONE_AFTER)
    return silent.order_by(ProsumerRow.heard_at.desc())
