"""Schedules that wait in their shards until the plan is published."""

from collections.abc import Sequence

from pydantic import TypeAdapter
from pydantic_core import from_json
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from flexoffer.sharding.schedules import PlannedSchedule
from fman.planning.shards.tables import ShardRow

_SCHEDULES: TypeAdapter[Sequence[PlannedSchedule]] = TypeAdapter(list[PlannedSchedule])


def staged_text(schedules: Sequence[PlannedSchedule]) -> str | None:
    return _SCHEDULES.dump_json(list(schedules)).decode() if schedules else None


def take_staged(db: Session, cell_id: str, attempt: int) -> list[PlannedSchedule] | None:
    """Remove the next shard that holds schedules, and return them. None when no more is left."""
    own = select(ShardRow).filter_by(cell_id=cell_id, attempt=attempt)
    row = db.scalar(own.where(ShardRow.schedules.is_not(None)).order_by(ShardRow.position).limit(1))
    if row is None or row.schedules is None:
        return None
    db.delete(row)
    left_out = set(from_json(row.left_out or "[]"))
    return [p for p in _SCHEDULES.validate_json(row.schedules) if p.offer_number not in left_out]


def discard_shards(db: Session, cell_id: str, attempt: int) -> None:
    """Delete this plan's shards, and any that older plans left when their worker died."""
    db.execute(delete(ShardRow).filter_by(cell_id=cell_id).where(ShardRow.attempt <= attempt))
