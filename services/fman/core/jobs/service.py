"""The kinds of job that queue each other: a plan, and the trading round after it."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from servicekit.jobs import Job

PLAN_JOB, ROUND_JOB = "plan", "trade"


def is_replanning(db: Session, cell_id: str) -> bool:
    unfinished = select(Job.id).filter_by(kind=PLAN_JOB, subject=cell_id, finished_at=None)
    return db.scalar(unfinished.limit(1)) is not None
