"""The agent's main loop: control every device, then exchange messages with every manager."""

from datetime import datetime, timedelta
from functools import partial

from sqlalchemy import select

from foa.control.device_state import DeviceStateLoader
from foa.control.fleet import FleetControl
from foa.core.tables import DeviceRow, LinkRow
from foa.drivers.base import Driver
from foa.earnings.service import EarningsRefresher
from foa.learning.daily import learn_due_devices
from foa.links.exchange import exchange, pull_schedules
from foa.links.listening import Listeners
from foa.offers.renewal import renew_offers
from foa.settings import Settings
from servicekit.service import Service


class Agent:
    """Takes a step every `step_seconds`, and at once after a "not now" or an activation."""

    def __init__(self, settings: Settings, driver: Driver) -> None:
        self._settings, self._loader = settings, DeviceStateLoader()
        self.control = FleetControl(driver, wait_seconds=settings.step_seconds / 2)
        self._last_step: int | None = None
        self._left_alone: set[str] = set()
        self._listeners, self._earnings = Listeners(), EarningsRefresher()

    def step_if_due(self, service: Service) -> None:
        now = service.clock.now()
        # Steps are counted from 1970, so that one falls on the start of every slice.
        step = int(now.timestamp()) // self._settings.step_seconds
        urgent = self._has_new_not_now(service, now) | self._pulled_new_schedules(service)
        if step != self._last_step or urgent:
            self._last_step = step
            self._step(service, now)

    def _pulled_new_schedules(self, service: Service) -> bool:
        with service.database.read() as db:
            links = db.scalars(select(LinkRow)).all()
        for link in (updated := self._listeners.with_new_schedules(links)):
            pull_schedules(service, link)
        return bool(updated)

    def _has_new_not_now(self, service: Service, now: datetime) -> bool:
        """It asks the database, since another replica may have taken the request."""
        with service.database.read() as db:
            paths = set(db.scalars(select(DeviceRow.path).where(DeviceRow.not_now_until > now)))
        known, self._left_alone = self._left_alone, paths
        return not paths <= known

    def _step(self, service: Service, now: datetime) -> None:
        with service.database.read() as db:
            fleet = self._loader.load(db, now)
            links = db.scalars(select(LinkRow)).all()
        self.control.step(service.database, fleet, now)
        horizon = timedelta(hours=self._settings.horizon_hours)
        exchanged = []
        for link in links:
            own = [state for state in fleet if state.link_id == link.id]
            if updated := exchange(service, link, partial(renew_offers, service, own, horizon)):
                exchanged.append(updated)
        learn_due_devices(service, fleet)
        self._earnings.step(service, exchanged)
