"""Fetch a site's statement from its manager, and cache the sums in case that is unreachable."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer.messages import Reply
from fmts_client import CallError, CellClient, ProblemError
from foa.core.tables import EarningsRow, LinkRow, SiteRow
from foa.earnings.sums import Settled, Statement, summed
from foa.sites.service import find_site
from servicekit.client import ServiceClient
from servicekit.service import Service

_MAX_AGE_WHEN_READ, _MAX_AGE_UNREAD = timedelta(minutes=5), timedelta(hours=6)
_IN_CONTACT, _PAUSE_AFTER_FAILURE = timedelta(minutes=10), timedelta(minutes=30)
_TIMEOUT_SECONDS = 5
_UNREACHABLE = "the manager cannot be reached"


class Earnings(Reply):
    month: str
    settled: Settled | None
    """By the last statement that the agent got. The manager settles after each period."""
    problem: str | None
    """Why there is no newer one."""


def earnings_of(service: Service, site_id: str, month: str) -> Earnings:
    now = service.clock.now()
    with service.database.read() as db:
        link = db.get_one(LinkRow, find_site(db, site_id).link_id)
        row = db.get(EarningsRow, (site_id, month))
    if not _in_contact(link, now):
        return Earnings(month=month, settled=row and row.settled, problem=_UNREACHABLE)
    if not row or now - row.asked_at >= _MAX_AGE_WHEN_READ:
        row = _refresh(service, link, site_id, month)
    return Earnings(month=month, settled=row.settled, problem=row.problem)


def refresh_oldest(service: Service) -> None:
    """A statement is long, so one for each link, and none while an activation must not wait."""
    now = service.clock.now()
    with service.database.read() as db:
        links = [link for link in db.scalars(select(LinkRow)) if _in_contact(link, now)]
    cells = [(link, timetable) for link in links if (timetable := link.timetable)]
    if any(timetable.on_call for _, timetable in cells):
        return
    for link, timetable in cells:
        month = f"{now.astimezone(ZoneInfo(timetable.timezone)):%Y-%m}"
        with service.database.read() as db:
            site_id = _oldest_site(db, link.id, month, now)
        if site_id:
            _refresh(service, link, site_id, month)


def _oldest_site(db: Session, link_id: str, month: str, now: datetime) -> str | None:
    """None for a while after a failure, or a slow manager would hold up every step."""
    kept = (EarningsRow.site_id == SiteRow.id) & (EarningsRow.month == month)
    sites = select(SiteRow.id).filter_by(link_id=link_id).outerjoin(EarningsRow, kept).limit(1)
    asked_at = EarningsRow.asked_at
    if db.scalar(
        sites.where(EarningsRow.problem == _UNREACHABLE, asked_at > now - _PAUSE_AFTER_FAILURE)
    ):
        return None
    stale = asked_at.is_(None) | (asked_at <= now - _MAX_AGE_UNREAD)
    return db.scalar(sites.where(stale).order_by(asked_at.nulls_first()))


def _in_contact(link: LinkRow, now: datetime) -> bool:
    return link.last_contact is not None and now - link.last_contact <= _IN_CONTACT


def _refresh(service: Service, link: LinkRow, site_id: str, month: str) -> EarningsRow:
    settled = problem = None
    with ServiceClient(link.url, link.token, _TIMEOUT_SECONDS) as client:
        path = f"{CellClient(client, link.cell_id).path}/statements/{month}/prosumer:{site_id}"
        try:
            settled = summed(client.request("GET", path, reply=Statement)).model_dump(mode="json")
        except CallError as error:
            # In words of our own, since the error's have the manager's address.
            unknown = isinstance(error, ProblemError) and error.problem.status == 404
            problem = f'the manager knows no prosumer "{site_id}"' if unknown else _UNREACHABLE
    with service.database.write() as db:
        site = db.get(SiteRow, site_id, with_for_update=True)  # Two pages may ask at once.
        row = db.get(EarningsRow, (site_id, month)) or EarningsRow(site_id=site_id, month=month)
        row.settled, row.problem = settled or row.settled, problem
        row.asked_at = service.clock.now()
        if site:  # It may have been erased meanwhile.
            db.add(row)
    return row
