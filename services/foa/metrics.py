"""Prometheus gauges for each link: the time since its last contact, and its unsent readings."""

from collections.abc import Iterator
from datetime import datetime

from prometheus_client.core import Metric
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from foa.core.tables import LinkRow, ReadingRow, SiteRow
from servicekit.metrics import gauge


def link_gauges(db: Session, now: datetime) -> Iterator[Metric]:
    links = db.scalars(select(LinkRow).order_by(LinkRow.id)).all()
    waiting = select(SiteRow.link_id, func.count()).join(
        ReadingRow, ReadingRow.site_id == SiteRow.id
    )
    unsent = dict(db.execute(waiting.filter_by(sent=False).group_by(SiteRow.link_id)).all())
    yield gauge(
        "contact_age_seconds",
        "How long ago an exchange with the manager last succeeded.",
        "link",
        {link.id: (now - link.last_contact).total_seconds() for link in links if link.last_contact},
    )
    yield gauge(
        "unsent_readings",
        "Readings that wait for the manager.",
        "link",
        {link.id: unsent.get(link.id, 0) for link in links},
    )
