"""Run a plan's shards. Its own worker takes their rows one by one, and idle workers help.

A shard needs no lease. If its helper is slow or dead, the plan's worker does it too, and the first
of the two equal answers stands.
"""

import time
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from pydantic_core import to_json
from sqlalchemy import ColumnElement, Float, and_, delete, select, update

from flexoffer.portfolio.in_force import OfferInForce
from flexoffer.sharding.runner import Answer, Runner
from flexoffer.sharding.schedules import PlannedSchedule
from flexoffer.sharding.tasks import TASK, Task
from fman.core.contracts.tables import ContractRow
from fman.core.offers.in_force import offers_numbered
from fman.core.offers.offer_index import IndexedOffer
from fman.planning.shards.staging import staged_text
from fman.planning.shards.stored import StoredShard
from fman.planning.shards.tables import ShardRow
from fman.settings import Settings
from servicekit.jobs import Job, JobStatus, enqueue
from servicekit.service import Service

HELP_JOB = "shards"
_MOST_HELPERS = 64
_LEAST_PATIENCE_SECONDS, _POLL_SECONDS = 1.0, 0.02


class CellShards(Runner):
    """A cell's offers in shards. It stores no schedule and calls no other worker."""

    def __init__(self, service: Service, cell_id: str) -> None:
        assert isinstance(service.settings, Settings)
        super().__init__(service.settings.shard_offers)
        self._database, self.cell_id = service.database, cell_id

    def offers(self, numbers: Sequence[int]) -> StoredShard:
        return StoredShard(self._database, self.cell_id, numbers)

    def in_force(self, entries: Sequence[IndexedOffer]) -> list[OfferInForce]:
        with self._database.read() as db:
            return offers_numbered(db, self.cell_id, [each.number for each in entries])

    def cell_pays_fees(self) -> bool:
        fee = ContractRow.terms["rewards"]["activation_eur"].as_string().cast(Float)
        paying = select(ContractRow.id).filter_by(cell_id=self.cell_id).where(fee > 0)
        with self._database.quick_read() as connection:
            return connection.scalar(paying.limit(1)) is not None


class ShardRunner(CellShards):
    """The shards of one attempt at a cell's plan, as rows that hold its schedules."""

    def __init__(self, service: Service, cell_id: str, attempt: int) -> None:
        super().__init__(service, cell_id)
        self._service, self._attempt = service, attempt
        self._own = and_(ShardRow.cell_id == cell_id, ShardRow.attempt == attempt)

    def run(self, tasks: Iterable[Task], kind: type[Answer]) -> Iterator[Answer]:
        first = self.count
        for task in tasks:
            self._add(taken=False, task=task.model_dump_json())
        helpers = self._call_helpers(self.count - first - 1)
        longest = self.work()
        self._dismiss(helpers)
        given_up_at = time.monotonic() + _LEAST_PATIENCE_SECONDS + 2 * longest
        positions = range(first, self.count)
        return (kind.model_validate_json(self._sums(at, given_up_at)) for at in positions)

    def work(self) -> float:
        """Do shards until all are taken. Returns the seconds that the longest took."""
        longest = 0.0
        while (position := self._take()) is not None:
            began = time.monotonic()
            self._do(position)
            longest = max(longest, time.monotonic() - began)
        return longest

    def stage(self, schedules: Sequence[PlannedSchedule]) -> None:
        for some in self.split(schedules):
            self._add(taken=True, schedules=staged_text(some))

    def leave_out(self, position: int, offer_numbers: Sequence[int]) -> None:
        with self._database.write_concurrently() as db:
            left_out = to_json(offer_numbers).decode()
            db.execute(update(ShardRow).where(self._at(position)).values(left_out=left_out))

    def _at(self, position: int) -> ColumnElement[bool]:
        return and_(self._own, ShardRow.position == position)

    def _add(self, **content: object) -> None:
        with self._database.write_concurrently() as db:
            key = {"cell_id": self.cell_id, "attempt": self._attempt, "position": self.count}
            db.add(ShardRow(**key, **content))
        self.count += 1

    def _take(self) -> int | None:
        free = select(ShardRow.position).where(self._own, ~ShardRow.taken)
        free = free.order_by(ShardRow.position).limit(1).with_for_update(skip_locked=True)
        with self._database.write_concurrently() as db:
            if (position := db.scalar(free)) is not None:
                db.execute(update(ShardRow).where(self._at(position)).values(taken=True))
        return position

    def _do(self, position: int) -> None:
        undone = and_(self._at(position), ShardRow.sums.is_(None))
        with self._database.quick_read() as connection:
            asked = connection.scalar(select(ShardRow.task).where(undone))
        if asked is None:
            return
        task = TASK.validate_json(asked)
        sums, schedules = task.run(self.offers(task.numbers))
        done = {"task": None, "sums": sums.model_dump_json(), "schedules": staged_text(schedules)}
        with self._database.write_concurrently() as db:
            db.connection().execute(update(ShardRow).where(undone).values(**done))

    def _sums(self, position: int, given_up_at: float) -> str:
        while True:
            with self._database.quick_read() as connection:
                # The row is gone, and this fails, if a newer plan was published meanwhile.
                sums = connection.execute(select(ShardRow.sums).where(self._at(position))).one()[0]
            if sums is not None:
                return str(sums)
            if time.monotonic() < given_up_at:
                time.sleep(_POLL_SECONDS)
            else:
                self._do(position)

    def _call_helpers(self, wanted: int) -> list[int]:
        if not self._service.broker or wanted < 1:
            return []
        with self._database.write() as db:
            now = self._service.clock.now()
            # Jobs of one subject take turns, so each has its own.
            subjects = (f"{self.cell_id} {self._attempt} {n}" for n in range(wanted))
            jobs = [enqueue(db, HELP_JOB, each, now).id for each in islice(subjects, _MOST_HELPERS)]
        self._service.broker.top_up(len(jobs))
        return jobs

    def _dismiss(self, helpers: list[int]) -> None:
        if helpers:
            with self._database.write() as db:
                db.execute(
                    delete(Job).filter_by(status=JobStatus.QUEUED).where(Job.id.in_(helpers))
                )


def help_with_shards(service: Service, job: Job) -> None:
    cell_id, attempt, _ = job.subject.split()
    ShardRunner(service, cell_id, int(attempt)).work()
