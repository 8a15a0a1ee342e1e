"""Fetch a site's statement from its manager, and cache the sums in case that is unreachable."""

from collections.abc import Sequence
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
_IDLE = timedelta(minutes=5)
"""How long a new site or month may wait for its first statement, if nobody asks for it."""
_TIMEOUT_SECONDS = 5
_UNREACHABLE, _UNREACHABLE_TEXT = "manager_unreachable", "the manager cannot be reached"


class Earnings(Reply):
    month: str
    settled: Settled | None
    """By the last statement that the agent got. The manager settles after each period."""
    problem: str | None
    """Why there is no newer one."""
    problem_code: str | None = None
    """`manager_unreachable` or `prosumer_not_found`."""


def earnings_of(service: Service, site_id: str, month: str) -> Earnings:
    now = service.clock.now()
    with service.database.read() as db:
        link = db.get_one(LinkRow, find_site(db, site_id).link_id)
        row = db.get(EarningsRow, (site_id, month))
    if not _in_contact(link, now):
        return Earnings(
            month=month,
            settled=row and row.settled,
            problem=_UNREACHABLE_TEXT,
            problem_code=_UNREACHABLE,
        )
    if not row or now - row.asked_at >= _MAX_AGE_WHEN_READ:
        row = _refresh(service, link, site_id, month)
    return Earnings(
        month=month, settled=row.settled, problem=row.problem, problem_code=row.problem_code
    )


class EarningsRefresher:
    """Keeps every site's earnings in this month at most six hours old.

    A statement is long, so a step fetches at most one for each link.
    """

    def __init__(self) -> None:
        self._idle_until: dict[str, datetime] = {}
        """By link. Until then, the database is not asked which of its sites is due."""

    def step(self, service: Service, links: Sequence[LinkRow]) -> None:
        now = service.clock.now()
        self._idle_until = {key: until for key, until in self._idle_until.items() if until > now}
        cells = [
            (link, own) for link in links if _in_contact(link, now) and (own := link.timetable)
        ]
        if any(timetable.on_call for _, timetable in cells):  # An activation must not wait.
            return
        for link, timetable in cells:
            if link.id in self._idle_until:
                continue
            month = f"{now.astimezone(ZoneInfo(timetable.timezone)):%Y-%m}"
            with service.database.read() as db:
                site_id = _site_due(db, link.id, month, now)
            if site_id:
                _refresh(service, link, site_id, month)
            else:
                self._idle_until[link.id] = now + _IDLE


def _site_due(db: Session, link_id: str, month: str, now: datetime) -> str | None:
    """The site that has waited longest. None after a failure, lest every step wait for one."""
    kept = (EarningsRow.site_id == SiteRow.id) & (EarningsRow.month == month)
    sites = select(SiteRow.id).filter_by(link_id=link_id).outerjoin(EarningsRow, kept).limit(1)
    asked_at, failed = EarningsRow.asked_at, EarningsRow.problem_code == _UNREACHABLE
    if db.scalar(sites.where(failed, asked_at > now - _PAUSE_AFTER_FAILURE)):
        return None
    stale = asked_at.is_(None) | (asked_at <= now - _MAX_AGE_UNREAD)
    return db.scalar(sites.where(stale).order_by(asked_at.nulls_first()))


def _in_contact(link: LinkRow, now: datetime) -> bool:
    return link.last_contact is not None and now - link.last_contact <= _IN_CONTACT


def _refresh(service: Service, link: LinkRow, site_id: str, month: str) -> EarningsRow:
    settled = problem = code = None
    with ServiceClient(link.url, link.token, _TIMEOUT_SECONDS) as client:
        path = f"{CellClient(client, link.cell_id).path}/statements/{month}/prosumer:{site_id}"
        try:
            settled = summed(client.request("GET", path, reply=Statement)).model_dump(mode="json")
        except CallError as error:
            # In words of our own, since the error's have the manager's address.
            code, problem = _UNREACHABLE, _UNREACHABLE_TEXT
            if isinstance(error, ProblemError) and error.problem.status == 404:
                code, problem = "prosumer_not_found", f'the manager knows no prosumer "{site_id}"'
    with service.database.write() as db:
        site = db.get(SiteRow, site_id, with_for_update=True)  # Two pages may ask at once.
        row = db.get(EarningsRow, (site_id, month)) or EarningsRow(site_id=site_id, month=month)
        row.settled, row.problem, row.problem_code = settled or row.settled, problem, code
        row.asked_at = service.clock.now()
        if site:  # It may have been erased meanwhile.
            db.add(row)
    return row
