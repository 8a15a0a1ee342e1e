"""Heat pumps, chargers, batteries, inverters and meters on Modbus TCP."""

import logging
import socket
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from threading import Lock
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, StrictBool, model_validator

from flexoffer.devices.sg_ready import NORMAL
from flexoffer.fields import Key
from foa.drivers.base import DriverError, IgnoredCommand, Quantity
from foa.drivers.boxes.base import (
    ASK_PORT,
    Box,
    Connection,
    Port,
    Readout,
    Sample,
    Sensor,
    no_answer,
    no_connection,
    require_distinct,
)
from foa.drivers.boxes.registers import (
    ASK_REGISTER,
    PRESET_LABELS,
    PRESETS,
    ModeMap,
    PresetName,
    Register,
    Table,
    Word,
    one_register,
)
from foa.drivers.form import LAST, NOT_ASKED, asked
from foa.drivers.outputs import Relay, Scale, Selector, Setpoint, Value

if TYPE_CHECKING:
    from pymodbus.client import ModbusTcpClient

# Many devices and serial gateways serve one connection at a time.
_LOCKS: defaultdict[tuple[str, int], Lock] = defaultdict(Lock)
_REFUSALS = {
    1: "illegal function",
    2: "illegal address",
    3: "illegal value",
    4: "device failure",
    6: "busy",
    10: "no path to the unit",
    11: "the unit does not answer its gateway",
}
_KEPT_WITHOUT_PRESET = Field(json_schema_extra={"x-hidden": True, "x-when": {"preset": [None]}})


class RegisterSensor(Sensor, Register):
    table: Annotated[Table, asked("Table", order=1)] = "input"


class RegisterRelay(Relay):
    address: Annotated[Word, ASK_REGISTER]
    table: Literal["coil", "holding"] = "coil"
    on: Annotated[Word, NOT_ASKED] = 1
    off: Annotated[Word, NOT_ASKED] = 0
    """`on` and `off` are what a holding register is set to."""


class RegisterSelector(Selector):
    """A preset, or else a holding register with its value for each mode."""

    preset: Annotated[PresetName | None, asked("Make of heat pump", choices=PRESET_LABELS)] = None
    address: Annotated[Word | None, _KEPT_WITHOUT_PRESET] = None
    values: Annotated[Mapping[Key, Word], Field(max_length=16), _KEPT_WITHOUT_PRESET] = {}

    @model_validator(mode="after")
    def _complete(self) -> Self:
        own = self.address is not None and NORMAL in self.values
        if not (self.address is None and not self.values if self.preset else own):
            raise ValueError('needs either a preset, or an address and values that have "normal"')
        if len(set(self.values.values())) < len(self.values):
            raise ValueError("two modes have the same value")
        return self

    @cached_property
    def map(self) -> ModeMap:
        return PRESETS[self.preset] if self.preset else one_register(self.address or 0, self.values)

    def takes(self, mode: str) -> bool:
        return mode in self.map.written


class RegisterSetpoint(Setpoint, Register):
    @model_validator(mode="after")
    def _fits(self) -> Self:
        if "int" in self.type and (self.decimals or self.rest % 1):
            raise ValueError(f"an {self.type} holds whole numbers only")
        try:
            self.encode(self.rest)
        except DriverError as error:
            raise ValueError(f"rest: {error}") from None
        return self


class TimerRegister(Register):
    scale: Annotated[Scale, Field(gt=0), NOT_ASKED] = 1.0
    """What is written for one second."""


AnyOutput = RegisterRelay | RegisterSelector | RegisterSetpoint


class Modbus(Box):
    driver: Annotated[Literal["modbus"], asked("Modbus TCP")]
    port: Annotated[Port, ASK_PORT] = 502
    unit: Annotated[
        Annotated[int, Field(ge=0, le=255)] | None, asked("Unit number", "Empty for the usual one.")
    ] = None
    """By default the preset's, or 1."""
    write_function: Annotated[Literal[6, 16] | None, NOT_ASKED] = None
    """For a single register. By default the preset's, or 6."""
    sensors: Annotated[Mapping[Quantity, RegisterSensor], asked("Sensors")] = {}
    relays: Annotated[
        Sequence[RegisterRelay],
        Field(max_length=8),
        asked("Switch", folded=True),
    ] = ()
    mode: Annotated[
        RegisterSelector | None, asked("Setting its mode", needs="sg_ready", order=1)
    ] = None
    setpoint: Annotated[RegisterSetpoint | None, asked("Setting its power", folded=True)] = None
    timer: Annotated[
        TimerRegister | None, asked("Its own timer, which ends a command", folded=True)
    ] = None
    """The device's revert timer or watchdog. It is set to how long each command may hold."""
    accept_no_timer: Annotated[
        StrictBool,
        asked("It has no timer", "If the agent dies, its last command then stays.", order=LAST),
    ] = False

    @model_validator(mode="after")
    def _safe(self) -> Self:
        places = [(relay.table, relay.address) for relay in self.relays]
        places += [("holding", o.address) for o in (self.setpoint, self.timer) if o]
        places += [("holding", self.mode.map.address)] if self.mode else []
        require_distinct("address", places)
        if self.outputs and not (self.timer or self.accept_no_timer):
            raise ValueError(
                "with no timer, a command holds for as long as the agent is dead; "
                "name the device's timer register, or set accept_no_timer"
            )
        return self

    @property
    def has_timer(self) -> bool:
        return self.timer is not None

    @property
    def outputs(self) -> dict[str, AnyOutput]:
        named: dict[str, AnyOutput | None] = {f"{r.table} {r.address}": r for r in self.relays}
        named |= {"mode": self.mode, "setpoint": self.setpoint}
        return {name: output for name, output in named.items() if output}

    def connection(self) -> "ModbusConnection":
        return ModbusConnection(self)


class ModbusConnection(Connection):
    def __init__(self, box: Modbus) -> None:
        self._box = box

    def read(self) -> Readout:
        with self._connected() as unit:
            samples = {}
            for quantity, sensor in self._box.sensors.items():
                words = unit.read(sensor.table, sensor.address, sensor.words)
                samples[quantity] = Sample(
                    None if sensor.means_no_value(words) else sensor.decode(words)
                )
            return Readout(samples, {name: unit.shown(o) for name, o in self._box.outputs.items()})

    def write(self, name: str, value: Value, seconds: int | None) -> None:
        output, timer = self._box.outputs[name], self._box.timer
        with self._connected() as unit:
            if timer and seconds:
                unit.write(timer.address, timer.encode(max(seconds * timer.scale, 1)))
            unit.set(output, value)

    def shows(self, name: str, value: Value, seconds: int | None) -> bool:
        output = self._box.outputs[name]
        with self._connected() as unit:
            return output.agrees(unit.shown(output), value)

    def close(self) -> None:
        """No connection stays open between calls."""

    @contextmanager
    def _connected(self) -> Iterator["_Unit"]:
        from pymodbus import ModbusException
        from pymodbus.client import ModbusTcpClient

        # It would log, at every step, each failure that is reported from here.
        logging.getLogger("pymodbus.logging").setLevel(logging.CRITICAL)
        box = self._box
        client = ModbusTcpClient(box.host, port=box.port, timeout=box.timeout_seconds, retries=0)
        lock = _LOCKS[box.host, box.port]
        if not lock.acquire(timeout=3 * box.timeout_seconds):
            raise DriverError("other devices keep its connection busy", code="busy")
        try:
            # The client's own `connect` hides the cause of a failure.
            client.socket = socket.create_connection((box.host, box.port), box.timeout_seconds)
            yield _Unit(client, box)
        except OSError as error:
            raise no_connection(box, error) from None
        except ModbusException:
            raise no_answer(box) from None
        finally:
            client.close()  # type: ignore[no-untyped-call]
            lock.release()


class _Unit:
    def __init__(self, client: "ModbusTcpClient", box: Modbus) -> None:
        usual = box.mode.map if box.mode else one_register(0, {})
        self._client, self._function = client, box.write_function or usual.function
        self._timed = box.has_timer
        self._id = usual.unit if box.unit is None else box.unit

    def shown(self, output: AnyOutput) -> Value | None:
        if isinstance(output, RegisterSetpoint):
            return output.decode(self.read("holding", output.address, output.words))
        if isinstance(output, RegisterSelector):
            (code,) = self.read(*output.map.shown_at, 1)
            return next((mode for mode, own in output.map.shown.items() if own == code), None)
        if output.table == "holding":
            return {output.on: True, output.off: False}.get(
                *self.read("holding", output.address, 1)
            )
        reply = self._client.read_coils(output.address, device_id=self._id)
        bits = _accepted(reply, f"read coil {output.address}", DriverError).bits
        return bool(bits[0]) if bits else None

    def set(self, output: AnyOutput, value: Value) -> None:
        if isinstance(output, RegisterSetpoint):
            self.write(output.address, output.encode(float(value)))
        elif isinstance(output, RegisterSelector):
            self._select(output.map, str(value))
        elif output.table == "holding":
            self.write(output.address, [output.on if value else output.off])
        else:
            reply = self._client.write_coil(output.address, bool(value), device_id=self._id)
            _accepted(reply, f"write coil {output.address}", IgnoredCommand)

    def read(self, table: Table, address: int, count: int) -> list[int]:
        client = self._client
        ask = client.read_input_registers if table == "input" else client.read_holding_registers
        action = f"read {table} register {address}"
        words = _accepted(ask(address, count=count, device_id=self._id), action, DriverError)
        if len(words.registers) != count:
            raise DriverError(
                f"asked to {action}, it gave a reply of another length", code="register_refused"
            )
        return list(words.registers)

    def write(self, address: int, words: list[int]) -> None:
        # Some devices keep settings in flash, which writing wears out. A watchdog needs the write.
        if not self._timed and self.read("holding", address, len(words)) == words:
            return
        if len(words) == 1 and self._function == 6:
            reply = self._client.write_register(address, words[0], device_id=self._id)
        else:
            reply = self._client.write_registers(address, words, device_id=self._id)
        _accepted(reply, f"write register {address}", IgnoredCommand)

    def _select(self, modes: ModeMap, mode: str) -> None:
        if modes.enabled_at is not None and mode != NORMAL:
            self.write(modes.enabled_at, [1])
        # Zeros first, so that two contacts are never both closed in passing.
        for offset, word in sorted(enumerate(modes.written[mode]), key=_zeros_first):
            self.write(modes.address + offset, [word])


def _zeros_first(item: tuple[int, int]) -> tuple[bool, int]:
    offset, word = item
    return (True, offset) if word else (False, -offset)


def _accepted(reply: Any, action: str, error: type[DriverError]) -> Any:
    if reply.isError():
        cause = _REFUSALS.get(reply.exception_code, f"exception {reply.exception_code}")
        raise error(f"it refused to {action}: {cause}", code="register_refused")
    return reply
