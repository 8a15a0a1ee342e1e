"""The job queue. A job is a database row, written in the transaction that causes it."""

from datetime import datetime, timedelta
from enum import StrEnum

from sqlalchemy import ColumnElement, Index, Select, func, select, true, update
from sqlalchemy.orm import Mapped, Session, mapped_column

from servicekit.columns import KitTable
from servicekit.logs import request_id

MAX_ATTEMPTS = 5
_FIRST_RETRY_DELAY = timedelta(seconds=5)


class JobStatus(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"


class Job(KitTable):
    __tablename__ = "jobs"
    __table_args__ = (Index(None, "kind", "subject"), Index(None, "subject", "finished_at"))

    id: Mapped[int] = mapped_column(primary_key=True)
    kind: Mapped[str]
    subject: Mapped[str]
    """What the job works on, such as a cell's id."""
    key: Mapped[str | None] = mapped_column(unique=True)
    status: Mapped[JobStatus]
    attempts: Mapped[int]
    error: Mapped[str | None]
    created_at: Mapped[datetime]
    due_at: Mapped[datetime | None] = mapped_column(index=True)
    """When a runner may take it: after the delay of a retry, or when its lease runs out."""
    finished_at: Mapped[datetime | None]
    request_id: Mapped[str | None] = mapped_column(default=lambda: request_id.get())
    """Of the request that caused it, for the logs."""

    def finish(self, now: datetime, error: str | None = None) -> None:
        self.status = JobStatus.SUCCEEDED if error is None else JobStatus.FAILED
        self.error, self.due_at, self.finished_at = error, None, now

    def retry_later(self, now: datetime, error: str) -> None:
        if self.attempts >= MAX_ATTEMPTS:
            self.finish(now, error)
            return
        self.status, self.error = JobStatus.QUEUED, error
        self.due_at = now + _FIRST_RETRY_DELAY * 2 ** (self.attempts - 1)


Lane = ColumnElement[bool]
"""Which jobs a runner looks at. They never wait for those of another lane."""
EVERY_JOB: Lane = true()


def enqueue(db: Session, kind: str, subject: str, now: datetime, key: str | None = None) -> Job:
    """Add a job. If one of this kind and subject already has the key, return that one instead."""
    full_key = None if key is None else f"{kind}\n{subject}\n{key}"
    if full_key and (known := db.scalar(select(Job).where(Job.key == full_key))):
        return known
    job = Job(
        kind=kind,
        subject=subject,
        key=full_key,
        status=JobStatus.QUEUED,
        attempts=0,
        created_at=now,
        due_at=now,
    )
    db.add(job)
    db.flush()
    return job


def lease_next(
    db: Session,
    now: datetime,
    lease: timedelta,
    lane: Lane = EVERY_JOB,
    *,
    among_workers: bool = False,
) -> Job | None:
    """Take the job that has been due longest, be it new, retried or left by a dead runner.

    Among workers, a job waits while another of its subject runs, as it would in a single runner.
    """
    due = _free_to_start(now, lane) if among_workers else select(Job).where(lane, Job.due_at <= now)
    while job := db.scalar(due.order_by(Job.due_at, Job.id).limit(1)):
        if job.attempts < MAX_ATTEMPTS:
            job.status, job.attempts, job.due_at = JobStatus.RUNNING, job.attempts + 1, now + lease
            return job
        job.finish(now, "its runner stopped before it was done")
    return None


def renew_lease(db: Session, job: Job, now: datetime, lease: timedelta) -> None:
    """Does nothing once the job has ended, or is another runner's."""
    held = update(Job).filter_by(id=job.id, attempts=job.attempts, status=JobStatus.RUNNING)
    db.execute(held.values(due_at=now + lease))


def count_free_to_start(db: Session, now: datetime, lane: Lane) -> int:
    return db.scalar(_free_to_start(now, lane).with_only_columns(func.count(Job.id))) or 0


def _free_to_start(now: datetime, lane: Lane) -> Select[Job]:
    busy = select(Job.subject).where(lane, Job.status == JobStatus.RUNNING, Job.due_at > now)
    return select(Job).where(lane, Job.due_at <= now, Job.subject.not_in(busy.correlate(None)))
