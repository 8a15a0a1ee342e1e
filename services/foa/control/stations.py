"""A wired device's step, and what it keeps open from one step to the next."""

import logging
from contextlib import suppress
from datetime import datetime
from hashlib import sha256

from flexoffer.devices.signals import Command, Measurement
from foa.control.journal import Journal
from foa.control.snapshot import DeviceState
from foa.control.steering import Supervision, steer
from foa.control.tally import Tally
from foa.drivers.base import DriverError, Target
from foa.drivers.home_assistant import HomeAssistant
from foa.drivers.wired import Wired
from foa.drivers.wiring import Wiring
from foa.health.record import Obedience

logger = logging.getLogger(__name__)


class Station:
    """The driver of one wired device."""

    def __init__(self, site_id: str, device_id: str, wiring_json: str) -> None:
        self.wiring_json, self._name = wiring_json, f"Device {device_id} of site {site_id}"
        wiring = Wiring.model_validate_json(wiring_json)
        self._wired, self._obedience = Wired(wiring), Obedience()
        self._fingerprint = sha256(wiring.model_dump_json(exclude={"dry_run"}).encode()).hexdigest()
        box = wiring.discovery_box
        self._assistant = box and HomeAssistant(box, site_id, device_id)
        self._tally = Tally()

    def step(self, watched: DeviceState, now: datetime) -> Journal:
        memory, journal, dry_run = watched.memory, Journal(), self._wired.wiring.dry_run
        if memory.tally is None or memory.tally.wiring != self._fingerprint:
            memory.tally = (memory.tally or Tally()).rewired(self._fingerprint)
            memory.meter = None  # The totals are another meter's.
        if not self._assistant or self._assistant.steering is not None:
            memory.paused = bool(self._assistant and not self._assistant.steering)
        self._tally, before = memory.tally, memory.health.state
        supervision = Supervision(dry_run, lambda: self._wired.needs_command(now), self._complaint)
        steer(self, watched, now, journal, supervision)
        health = watched.memory.health
        if health.state not in (before, "ok"):
            logger.warning("%s: %s", self._name, health.detail)
        self._show(watched)
        return journal

    def measure(self, target: Target, now: datetime) -> Measurement:
        measured = None
        try:
            measured = self._tally.count(self._wired.read(now), target.device, now)
            return measured
        finally:
            self._obedience.judge(self._wired.holding, measured, now)

    def send(self, target: Target, command: Command) -> None:
        self._wired.send(command)

    def close(self, release: bool, forget: bool) -> None:
        try:
            self._wired.close(release)
        except DriverError as error:
            logger.warning("%s could not be returned to rest: %s", self._name, error)
        if self._assistant:
            with suppress(DriverError):
                self._assistant.close(forget)

    def is_shown_alike(self, wiring_json: str) -> bool:
        """Whether the device keeps its place in Home Assistant under that wiring."""
        old, new = (
            box and (box.host, box.port, box.discovery_prefix)
            for box in (
                self._wired.wiring.discovery_box,
                Wiring.model_validate_json(wiring_json).discovery_box,
            )
        )
        return old == new

    def _complaint(self) -> str | None:
        return self._wired.complaint or self._obedience.complaint

    def _show(self, watched: DeviceState) -> None:
        if not self._assistant:
            return
        memory = watched.memory
        status = {
            "level": round(memory.condition.level, 2) if memory.meter else None,
            "mode": memory.setting.mode or "normal",
            "power_kw": memory.setting.power_kw,
            "reason": memory.reason[:255],  # Home Assistant's longest state.
            "health": memory.health.state,
        }
        with suppress(DriverError):  # The same box's own line reports a dead broker.
            self._assistant.show(status, steering=not memory.paused)
