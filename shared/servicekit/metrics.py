"""Prometheus gauges.

They are read from the database, so any replica gives them, whichever process did the work.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import datetime, timedelta

from prometheus_client.core import GaugeMetricFamily, Metric
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from servicekit.jobs import Job, JobStatus

Gauges = Callable[[Session, datetime], Iterable[Metric]]


def gauge(name: str, meaning: str, label: str, values: Mapping[str, float | None]) -> Metric:
    """What has no value gets no sample, so that it cannot pass for zero."""
    family = GaugeMetricFamily(f"fmts_{name}", meaning, labels=[label])
    for key, value in values.items():
        if value is not None:
            family.add_metric([key], value)
    return family


def job_gauges(db: Session, now: datetime, kinds: Iterable[str]) -> Iterator[Metric]:
    zeros = dict.fromkeys(kinds, 0.0)
    due = select(Job.kind, func.count(), func.min(Job.due_at)).where(Job.due_at <= now)
    waiting = db.execute(due.group_by(Job.kind)).all()
    counts = {kind: count for kind, count, _ in waiting}
    ages = {kind: (now - since).total_seconds() for kind, _, since in waiting if since}
    failed = select(Job.kind, func.count()).where(
        Job.status == JobStatus.FAILED, Job.finished_at > now - timedelta(days=1)
    )
    failures = dict(db.execute(failed.group_by(Job.kind)).all())
    yield gauge("queued_jobs", "Due jobs that no runner holds.", "kind", {**zeros, **counts})
    yield gauge("queue_age_seconds", "How long the oldest has been due.", "kind", {**zeros, **ages})
    yield gauge("failed_jobs", "Jobs given up in the last day.", "kind", {**zeros, **failures})
