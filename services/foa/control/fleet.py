"""One step of control for every device. No transaction is open while a driver is called."""

import logging
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from copy import deepcopy
from dataclasses import dataclass, replace
from datetime import datetime

from flexoffer.devices.signals import Command, Measurement
from foa.control.journal import Journal
from foa.control.memory import Memory
from foa.control.metering import LONGEST_SILENCE
from foa.control.snapshot import DeviceState
from foa.control.stations import Station
from foa.control.steering import steer
from foa.drivers.base import Driver, DriverError, Target
from servicekit.database import Database

_MOST_THREADS = 256

logger = logging.getLogger(__name__)


class _NoWiring:
    def measure(self, target: Target, now: datetime) -> Measurement:
        raise DriverError("it has no wiring")

    def send(self, target: Target, command: Command) -> None:
        """Its outputs were returned to rest when its wiring went."""


@dataclass
class _Slot:
    """One wired device. At most one piece of its work runs at a time."""

    station: Station | None = None
    work: Future[tuple[Memory | None, Journal]] | None = None
    started: datetime | None = None

    def step(self, watched: DeviceState, now: datetime) -> tuple[Memory, Journal]:
        assert watched.wiring_json
        if self.station and self.station.wiring_json != watched.wiring_json:
            self.vacate(forget=not self.station.is_shown_alike(watched.wiring_json))
        if not self.station:
            self.station = Station(watched.site_id, watched.device.id, watched.wiring_json)
        journal = self.station.step(watched, now)
        return watched.memory, journal

    def vacate(self, release: bool = True, forget: bool = True) -> tuple[None, Journal]:
        station, self.station = self.station, None
        if station:
            station.close(release, forget)
        return None, Journal()


class FleetControl:
    """Each wired device steps in a thread of its own, so that a slow one delays no other."""

    def __init__(self, simulator: Driver, patience_seconds: float) -> None:
        self._simulator, self._patience_seconds = simulator, patience_seconds
        self._slots: dict[tuple[str, str], _Slot] = {}
        self._pool = ThreadPoolExecutor(_MOST_THREADS, "device")

    def step(self, database: Database, fleet: Sequence[DeviceState], now: datetime) -> None:
        journal = Journal()
        wired = {(w.site_id, w.device.id): w for w in fleet if w.wiring_json}
        self._collect(wired, journal, now)
        started = self._start(wired, now)
        for watched in fleet:
            if not watched.wiring_json:
                steer(self._simulator if watched.simulated else _NoWiring(), watched, now, journal)
        if started:
            wait(started, self._patience_seconds)
            self._collect(wired, journal, now)
        with database.write() as db:
            journal.store(db, fleet)

    def close(self) -> None:
        """Return to rest what no timer would."""

        def stop(slot: _Slot) -> None:
            if slot.work and not slot.work.cancel():
                wait([slot.work])
            slot.vacate(release=False, forget=False)

        with self._pool:
            wait([self._pool.submit(stop, slot) for slot in self._slots.values()])

    def _start(
        self, wired: dict[tuple[str, str], DeviceState], now: datetime
    ) -> list[Future[tuple[Memory | None, Journal]]]:
        started = []
        # If threads run short, those that answered last time go first.
        for key in sorted(wired, key=lambda key: wired[key].memory.health.state == "unreachable"):
            slot = self._slots.setdefault(key, _Slot())
            if not slot.work:
                own = replace(wired[key], memory=deepcopy(wired[key].memory))
                slot.work, slot.started = self._pool.submit(slot.step, own, now), now
                started.append(slot.work)
        for key, slot in list(self._slots.items()):
            if key in wired or slot.work:
                continue
            if slot.station:
                slot.work, slot.started = self._pool.submit(slot.vacate), now
                started.append(slot.work)
            else:
                del self._slots[key]
        return started

    def _collect(
        self, wired: dict[tuple[str, str], DeviceState], journal: Journal, now: datetime
    ) -> None:
        """Take in the work that has ended, be it of this step or of an earlier one."""
        for key, slot in self._slots.items():
            work, watched = slot.work, wired.get(key)
            if work and work.done():
                slot.work = None
                if error := work.exception():
                    logger.error("Device %s of site %s failed", *key[::-1], exc_info=error)
                    continue
                memory, own = work.result()
                journal.extend(own)
                if watched and memory:
                    watched.memory = memory
            elif work and watched and slot.started and now - slot.started > LONGEST_SILENCE:
                hung = DriverError("a call to it has not returned")
                watched.memory.health.note(now, hung, None)
                watched.memory.meter, watched.memory.reason = None, f"it cannot be measured: {hung}"
