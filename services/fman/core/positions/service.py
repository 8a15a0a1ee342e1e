"""Find the positions of a span, and mark them to be settled again."""

from datetime import datetime

from sqlalchemy import Select, select, update
from sqlalchemy.orm import Session

from fman.core.positions.tables import PositionRow


def select_positions(cell_id: str, start: datetime, end: datetime) -> Select[PositionRow]:
    own = select(PositionRow).filter_by(cell_id=cell_id).order_by(PositionRow.start)
    return own.where(PositionRow.end > start, PositionRow.start < end)


def reopen_positions(
    db: Session, cell_id: str, start: datetime | None, end: datetime | None
) -> None:
    touched = update(PositionRow).filter_by(cell_id=cell_id, settled=True).values(settled=False)
    touched = touched.where(PositionRow.end > start) if start else touched
    db.execute(touched.where(PositionRow.start < end) if end else touched)
