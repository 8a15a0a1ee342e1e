"""Control a device behind real hardware, whose connections stay open between steps."""

import logging
from contextlib import suppress
from datetime import datetime
from hashlib import sha256

from flexoffer.devices.signals import Command, Measurement
from foa.control.compliance import ComplianceCheck
from foa.control.device_state import DeviceState
from foa.control.steering import HardwareChecks, steer
from foa.control.step_log import StepLog
from foa.core.energy_counter import EnergyCounter
from foa.drivers.base import DriverError, Fault, Target
from foa.drivers.home_assistant import HomeAssistant
from foa.drivers.wired import WiredDriver
from foa.drivers.wiring import Wiring

logger = logging.getLogger(__name__)


class WiredControl:
    """Adds energy counting, a compliance check and Home Assistant to a `WiredDriver`."""

    def __init__(self, site_id: str, device_id: str, wiring_json: str) -> None:
        self.wiring_json, self._name = wiring_json, f"Device {device_id} of site {site_id}"
        wiring = Wiring.model_validate_json(wiring_json)
        self._driver, self._compliance = WiredDriver(wiring), ComplianceCheck()
        self._fingerprint = sha256(wiring.model_dump_json(exclude={"dry_run"}).encode()).hexdigest()
        box = wiring.discovery_box
        self._home_assistant = box and HomeAssistant(box, site_id, device_id)
        self._counter = EnergyCounter()

    def step(self, state: DeviceState, now: datetime) -> StepLog:
        memory, log, dry_run = state.memory, StepLog(), self._driver.wiring.dry_run
        if memory.tally is None or memory.tally.wiring != self._fingerprint:
            memory.tally = (memory.tally or EnergyCounter()).rewired(self._fingerprint)
            memory.meter = None  # The totals are another meter's.
        if not self._home_assistant or self._home_assistant.steering is not None:
            memory.paused = bool(self._home_assistant and not self._home_assistant.steering)
        self._counter, before = memory.tally, memory.health.state
        checks = HardwareChecks(
            dry_run, lambda: self._driver.needs_command(now), self._output_fault
        )
        steer(self, state, now, log, checks)
        health = state.memory.health
        if health.state not in (before, "ok"):
            logger.warning("%s: %s", self._name, health.detail)
        self._show(state)
        return log

    def measure(self, target: Target, now: datetime) -> Measurement:
        measured = None
        try:
            measured = self._counter.count(self._driver.read(now), target.device, now)
            return measured
        finally:
            self._compliance.update(self._driver.active_command, measured, now)

    def send(self, target: Target, command: Command) -> None:
        self._driver.send(command)

    def close(self, release: bool, forget: bool) -> None:
        try:
            self._driver.close(release)
        except DriverError as error:
            logger.warning("%s could not be returned to rest: %s", self._name, error)
        if self._home_assistant:
            with suppress(DriverError):
                self._home_assistant.close(forget)

    def has_same_discovery(self, wiring_json: str) -> bool:
        """Whether the device keeps its place in Home Assistant under that wiring."""
        old, new = (
            box and (box.host, box.port, box.discovery_prefix)
            for box in (
                self._driver.wiring.discovery_box,
                Wiring.model_validate_json(wiring_json).discovery_box,
            )
        )
        return old == new

    def _output_fault(self) -> Fault | None:
        return self._driver.output_fault or self._compliance.fault

    def _show(self, state: DeviceState) -> None:
        if not self._home_assistant:
            return
        memory = state.memory
        status = {
            "level": round(memory.condition.level, 2) if memory.meter else None,
            "mode": memory.setting.mode or "normal",
            "power_kw": memory.setting.power_kw,
            "reason": memory.reason[:255],  # Home Assistant's longest state.
            "health": memory.health.state,
        }
        with suppress(DriverError):  # The box's own connection reports a dead broker.
            self._home_assistant.show(status, steering=not memory.paused)
