"""Deletes old rows, in transactions so short that no request waits for them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from time import monotonic
from typing import Any

from sqlalchemy import ColumnElement, delete, func, select, tuple_
from sqlalchemy.orm import InstrumentedAttribute, Session

from servicekit.audit import AuditRow
from servicekit.clock import Clock
from servicekit.database import Database
from servicekit.jobs import Job
from servicekit.settings import ServiceSettings

BATCH = 1000
_PAUSE, _SECONDS_A_STEP = timedelta(hours=1), 0.3


@dataclass(frozen=True)
class Cutoffs:
    """The times before which ordinary records, and the evidence for settlements, are deleted."""

    records: datetime
    evidence: datetime


Sweep = Callable[[Session, Cutoffs], bool]
"""Drops a batch, and says whether there may be more."""


def delete_batch(db: Session, row: Any, *conditions: ColumnElement[bool]) -> bool:
    """Delete one batch of the matching rows, and return whether there may be more."""

    key = list(row.__table__.primary_key)
    batch = db.execute(select(*key).where(*conditions).limit(BATCH)).all()
    if batch:
        db.execute(delete(row.__table__).where(tuple_(*key).in_(batch)))
    return len(batch) == BATCH


def older_than(
    db: Session,
    number: InstrumentedAttribute[int],
    time: InstrumentedAttribute[datetime],
    cutoff: datetime,
    *conditions: ColumnElement[bool],
    spare_newest: bool = True,
) -> ColumnElement[bool]:
    """A condition for a log's oldest rows. They are numbered in time order, so it needs no index.

    Where SQLite numbers the rows, the newest must stay, or its number would be given out again.
    """
    head = select(number, time).where(*conditions).order_by(number).limit(BATCH + 1)
    rows = db.execute(head).all()
    young = (position for position, at in rows if at >= cutoff)
    return number < next(young, rows[-1][0] + (not spare_newest) if rows else 0)


class Retention:
    def __init__(
        self, database: Database, clock: Clock, settings: ServiceSettings, sweeps: Sequence[Sweep]
    ) -> None:
        self._database, self._clock, self._settings = database, clock, settings
        self._sweeps = (self._drop_audit_entries, _drop_jobs, *sweeps)
        self._left: list[Sweep] = []
        self._next_round: datetime | None = None

    def step(self) -> None:
        """A round begins each hour. A long one goes on over the next steps."""
        now, settings, stop_at = self._clock.now(), self._settings, monotonic() + _SECONDS_A_STEP
        if not self._left and now >= (self._next_round or now):
            self._left, self._next_round = list(self._sweeps), now + _PAUSE
        cutoffs = Cutoffs(
            records=now - timedelta(days=settings.keep_days),
            evidence=now - timedelta(days=max(settings.evidence_days, settings.keep_days)),
        )
        while self._left:
            sweep = self._left.pop(0)  # One that fails is left until the next round.
            with self._database.write() as db:
                more = sweep(db, cutoffs)
            if more:
                self._left.insert(0, sweep)
                if monotonic() >= stop_at:
                    return

    def _drop_audit_entries(self, db: Session, _cutoffs: Cutoffs) -> bool:
        cutoff = self._clock.now() - timedelta(days=self._settings.audit_days)
        return delete_batch(db, AuditRow, older_than(db, AuditRow.number, AuditRow.at, cutoff))


def _drop_jobs(db: Session, cutoffs: Cutoffs) -> bool:
    newest = select(func.max(Job.id)).scalar_subquery()
    return delete_batch(db, Job, Job.finished_at < cutoffs.records, Job.id < newest)
