"""The driver of a wired device: read its boxes, write them in a safe order, and read back."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta

from flexoffer.devices.signals import Command
from foa.drivers.base import DriverError, Fault, IgnoredCommand, Quantity, SensorError
from foa.drivers.boxes.base import Sample, Sensor, number
from foa.drivers.outputs import Value, write_order
from foa.drivers.wiring import Wiring

_ATTEMPTS = 2
_LOWEST_LEVEL = -100.0
"""Below it lie only the codes of broken probes, such as a DS18B20's −127."""
_AS_GIVEN = Sensor()
_REVERSED: dict[Quantity, Quantity] = {
    "imported_kwh": "exported_kwh",
    "exported_kwh": "imported_kwh",
}


class WiredDriver:
    """Reads and commands one device through its boxes. Only one thread may use it at a time."""

    def __init__(self, wiring: Wiring) -> None:
        self.wiring = wiring
        self._connections = {name: box.connection() for name, box in wiring.boxes.items()}
        self._changed: dict[Quantity, tuple[Sample, datetime]] = {}
        self.active_command: Command | None = None
        self._confirmed = False
        """Whether the outputs are known to show `active_command`. At the start they are not."""
        self._commanded = False
        self.output_fault: Fault | None = None
        """What the last reading found wrong with the outputs."""

    def read(self, now: datetime) -> dict[Quantity, float]:
        self.output_fault = None
        samples: list[tuple[str, Quantity, Sample]] = []
        for box, connection in self._connections.items():
            with _in_box(box):
                readout = connection.read()
            samples += [(box, *item) for item in readout.samples.items()]
            self._compare(box, readout.outputs, now)
        values = {}
        for box, quantity, sample in samples:
            with _in_box(box):
                value = self._checked_value(box, quantity, sample, now)
            if self.wiring.reversed_meter:
                quantity = _REVERSED.get(quantity, quantity)
                value = -value if quantity == "power_kw" else value
            values[quantity] = value
        return values

    def needs_command(self, now: datetime) -> bool:
        """Whether to send the present command even though it has not changed."""
        if self.wiring.dry_run or not self.wiring.outputs:
            return False
        return not self._confirmed or _has_run_out(self.active_command, now)

    def send(self, command: Command) -> None:
        carried = self.wiring.carries(command)
        if not self.wiring.dry_run:
            if carried:
                self._set(command if command.until else None)
            elif self.active_command or not self._confirmed:
                self._set(None)
        if not carried and (self.wiring.outputs or not self.wiring.dry_run):
            what = "this set-point" if command.power_kw is not None else f'"{command.mode}"'
            raise IgnoredCommand(f"its wiring has no output for {what}", code="no_output")

    def close(self, release: bool) -> None:
        """Without `release`, a command stays if every output's own timer will end it."""
        timed = all(box.has_timer for box in self.wiring.boxes.values() if box.outputs)
        try:
            if self._commanded and (release or not timed):
                self._set(None)
        finally:
            for connection in self._connections.values():
                connection.close()

    def _compare(self, box: str, shown: dict[str, Value | None], now: datetime) -> None:
        if not self._confirmed or _has_run_out(self.active_command, now):
            return
        for name, value in shown.items():
            output = self.wiring.outputs[box, name]
            if output.agrees(value, output.value(self.active_command)):
                continue
            if self.active_command:
                self._confirmed = False
                cause = f"{name} dropped its command, which is sent again"
                self.output_fault = Fault(code="command_dropped", cause=cause, box=box)
            elif isinstance(value, bool):  # It is left so, since a person may have switched it.
                cause = f"{name} is {_as_text(value)}, away from its rest"
                self.output_fault = Fault(code="not_at_rest", cause=cause, box=box)

    def _checked_value(self, box: str, quantity: Quantity, sample: Sample, now: datetime) -> float:
        sensor = self.wiring.boxes[box].sensors.get(quantity)
        value = sensor_value(quantity, sensor, sample)
        last, since = self._changed.get(quantity, (None, now))
        if sample != last:
            self._changed[quantity] = sample, now
        elif sensor and sensor.stale_minutes:
            minutes = (now - since) / timedelta(minutes=1)
            if minutes >= sensor.stale_minutes:
                raise SensorError(
                    f"has had no new value for {sensor.stale_minutes} min",
                    quantity=quantity,
                    code="stale_value",
                )
        return value

    def _set(self, command: Command | None) -> None:
        self._confirmed, self._commanded = False, self._commanded or command is not None
        outputs = self.wiring.outputs
        failures: dict[str, DriverError] = {}
        for box, name in sorted(outputs, key=lambda key: write_order(outputs[key], command)):
            try:
                with _in_box(box):
                    self._write(box, name, command)
            except DriverError as failure:
                if command:
                    raise
                failures.setdefault(box, failure)  # Whatever can still be released, is.
        for first in failures.values():
            raise first
        self.active_command, self._confirmed, self._commanded = command, True, command is not None

    def _write(self, box: str, name: str, command: Command | None) -> None:
        connection, output = self._connections[box], self.wiring.outputs[box, name]
        value, seconds = output.value(command), None
        if command and command.until and value != output.value(None):
            seconds = max(math.ceil((command.until - command.start).total_seconds()), 1)
        for _ in range(_ATTEMPTS):
            connection.write(name, value, seconds)
            if connection.wait_until_shown(
                name, value, seconds, self.wiring.boxes[box].settle_seconds
            ):
                return
        if seconds:  # It may have switched without its timer.
            with suppress(DriverError):
                connection.write(name, output.value(None), None)
        raise IgnoredCommand(
            f"{name} was set to {_as_text(value)} {_ATTEMPTS} times, but does not show it"
        )


def sensor_value(quantity: Quantity, sensor: Sensor | None, sample: Sample) -> float:
    sensor, raw = sensor or _AS_GIVEN, number(sample.raw)
    if raw is None:
        raise SensorError("has no value", quantity=quantity)
    value = raw * sensor.scale + sensor.offset
    usual_low = _LOWEST_LEVEL if quantity == "level" else -1e12
    low = usual_low if sensor.min is None else sensor.min
    if not low <= value <= (1e12 if sensor.max is None else sensor.max):
        raise SensorError(
            f"reads {value:g}, which is out of range", quantity=quantity, code="out_of_range"
        )
    return value


def _as_text(value: Value) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return value if isinstance(value, str) else f"{value:g}"


def _has_run_out(command: Command | None, now: datetime) -> bool:
    return bool(command and command.until and command.until <= now)


@contextmanager
def _in_box(box: str) -> Iterator[None]:
    """Name the box in the fault of any error."""
    try:
        yield
    except DriverError as error:
        error.fault = error.fault.model_copy(update={"box": box})
        raise
