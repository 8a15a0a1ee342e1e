"""The agent's loop: steer every device, then trade with every manager."""

from datetime import datetime, timedelta
from functools import partial

from sqlalchemy import select

from foa.control.fleet import FleetControl
from foa.control.snapshot import Snapshots
from foa.drivers.base import Driver
from foa.earnings.service import refresh_stalest
from foa.learning.study import study_some
from foa.links.exchange import exchange, pull_schedules
from foa.links.listening import Listeners
from foa.links.tables import LinkRow
from foa.offers.making import make_offers
from foa.settings import Settings
from foa.sites.tables import DeviceRow
from servicekit.service import Service


class Agent:
    def __init__(self, settings: Settings, driver: Driver) -> None:
        self._settings, self._snapshots = settings, Snapshots()
        self.control = FleetControl(driver, patience_seconds=settings.step_seconds / 2)
        self._last_step: int | None = None
        self._left_alone: set[str] = set()
        self._listeners = Listeners()

    def step_if_due(self, service: Service) -> None:
        now = service.clock.now()
        # Steps are counted from 1970, so that one falls on the start of every slice.
        step = int(now.timestamp()) // self._settings.step_seconds
        hurried = self._has_new_not_now(service, now) | self._took_news(service)
        if step != self._last_step or hurried:
            self._last_step = step
            self._step(service, now)

    def _took_news(self, service: Service) -> bool:
        with service.database.read() as db:
            links = db.scalars(select(LinkRow)).all()
        for link in (news := self._listeners.with_news(links)):
            pull_schedules(service, link)
        return bool(news)

    def _has_new_not_now(self, service: Service, now: datetime) -> bool:
        """By the database, since another replica may have taken the request."""
        with service.database.read() as db:
            paths = set(db.scalars(select(DeviceRow.path).where(DeviceRow.not_now_until > now)))
        known, self._left_alone = self._left_alone, paths
        return not paths <= known

    def _step(self, service: Service, now: datetime) -> None:
        with service.database.read() as db:
            fleet = self._snapshots.load(db, now)
            links = db.scalars(select(LinkRow)).all()
        self.control.step(service.database, fleet, now)
        horizon = timedelta(hours=self._settings.horizon_hours)
        for link in links:
            own = [watched for watched in fleet if watched.link_id == link.id]
            exchange(service, link, partial(make_offers, service, own, horizon))
        study_some(service, fleet)
        refresh_stalest(service)
