"""Run one control step for every device. No transaction is open while a driver is called."""

import logging
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from copy import deepcopy
from dataclasses import dataclass, replace
from datetime import datetime

from flexoffer.devices.signals import Command, Measurement
from foa.control.device_state import DeviceState
from foa.control.steering import steer
from foa.control.step_log import StepLog
from foa.control.wired import WiredControl
from foa.core.memory import Memory
from foa.core.metering import LONGEST_SILENCE
from foa.core.reasons import Reason
from foa.drivers.base import Driver, DriverError, Target
from servicekit.database import Database

_MOST_THREADS = 256

logger = logging.getLogger(__name__)


class _NoWiring:
    def measure(self, target: Target, now: datetime) -> Measurement:
        raise DriverError("it has no wiring", code="no_wiring")

    def send(self, target: Target, command: Command) -> None:
        """Its outputs were returned to rest when its wiring went."""


@dataclass
class _Worker:
    """The background work of one wired device. At most one piece of it runs at a time."""

    control: WiredControl | None = None
    work: Future[tuple[Memory | None, StepLog]] | None = None
    started: datetime | None = None

    def step(self, state: DeviceState, now: datetime) -> tuple[Memory, StepLog]:
        assert state.wiring_json
        if self.control and self.control.wiring_json != state.wiring_json:
            self.disconnect(forget=not self.control.has_same_discovery(state.wiring_json))
        if not self.control:
            self.control = WiredControl(state.site_id, state.device.id, state.wiring_json)
        log = self.control.step(state, now)
        return state.memory, log

    def disconnect(self, release: bool = True, forget: bool = True) -> tuple[None, StepLog]:
        control, self.control = self.control, None
        if control:
            control.close(release, forget)
        return None, StepLog()


class FleetControl:
    """Each wired device steps in a thread of its own, so that a slow one delays no other."""

    def __init__(self, simulator: Driver, wait_seconds: float) -> None:
        self._simulator, self._wait_seconds = simulator, wait_seconds
        self._workers: dict[tuple[str, str], _Worker] = {}
        self._pool = ThreadPoolExecutor(_MOST_THREADS, "device")

    def step(self, database: Database, fleet: Sequence[DeviceState], now: datetime) -> None:
        log = StepLog()
        wired = {(state.site_id, state.device.id): state for state in fleet if state.wiring_json}
        self._collect(wired, log, now)
        started = self._start(wired, now)
        for state in fleet:
            if not state.wiring_json:
                steer(self._simulator if state.simulated else _NoWiring(), state, now, log)
        if started:
            wait(started, self._wait_seconds)
            self._collect(wired, log, now)
        with database.write() as db:
            log.store(db, fleet)

    def close(self) -> None:
        """Disconnect all devices, and reset the outputs that have no timer of their own."""

        def stop(worker: _Worker) -> None:
            if worker.work and not worker.work.cancel():
                wait([worker.work])
            worker.disconnect(release=False, forget=False)

        with self._pool:
            wait([self._pool.submit(stop, worker) for worker in self._workers.values()])

    def _start(
        self, wired: dict[tuple[str, str], DeviceState], now: datetime
    ) -> list[Future[tuple[Memory | None, StepLog]]]:
        started = []
        # If threads run short, those that answered last time go first.
        for key in sorted(wired, key=lambda key: wired[key].memory.health.state == "unreachable"):
            worker = self._workers.setdefault(key, _Worker())
            if not worker.work:
                own = replace(wired[key], memory=deepcopy(wired[key].memory))
                worker.work, worker.started = self._pool.submit(worker.step, own, now), now
                started.append(worker.work)
        for key, worker in list(self._workers.items()):
            if key in wired or worker.work:
                continue
            if worker.control:
                worker.work, worker.started = self._pool.submit(worker.disconnect), now
                started.append(worker.work)
            else:
                del self._workers[key]
        return started

    def _collect(
        self, wired: dict[tuple[str, str], DeviceState], log: StepLog, now: datetime
    ) -> None:
        """Collect the results of finished work, be it of this step or of an earlier one."""
        for key, worker in self._workers.items():
            work, state = worker.work, wired.get(key)
            if work and work.done():
                worker.work = None
                if error := work.exception():
                    logger.error("Device %s of site %s failed", *key[::-1], exc_info=error)
                    continue
                memory, own = work.result()
                log.extend(own)
                if state and memory:
                    state.memory = memory
            elif work and state and worker.started and now - worker.started > LONGEST_SILENCE:
                hung = DriverError("a call to it has not returned", code="no_answer")
                state.memory.health.note(now, hung, None)
                state.memory.meter = None
                state.memory.set_reason(Reason.unmeasured(hung))
