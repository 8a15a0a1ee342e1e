"""Relays, plugs and sensors that run Tasmota, through its web commands."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import StrictBool, model_validator

from foa.drivers.base import DriverError, IgnoredCommand, Quantity
from foa.drivers.boxes.base import Readout, Sample, number, pick, total
from foa.drivers.boxes.web import (
    WRONG_PASSWORD,
    StatusSensor,
    WebBox,
    WebConnection,
    status_sensors,
)
from foa.drivers.form import asked
from foa.drivers.outputs import Value

_STARTS_OFF, _RESTORES, _TIMES_THE_OFF_STATE = 0, 3, 5
"""Values of `PowerOnState`."""
_LONGEST_PULSE_SECONDS = 64_800
_RETURN_AFTER_A_POWER_CUT_SECONDS = 60
_FIRST_BOX = {
    "meter": True,
    "relays": [{"channel": 1}, {"channel": 2}],
    "sensors": {"level": {"field": "DS18B20.Temperature"}},
}


class Tasmota(WebBox):
    driver: Annotated[Literal["tasmota"], asked("Tasmota", first_box=_FIRST_BOX)]
    sensors: Annotated[Mapping[Quantity, StatusSensor], status_sensors("DS18B20.Temperature")] = {}
    meter: Annotated[StrictBool, asked("Its meter counts this device")] = False
    """Whether its `ENERGY` sensor counts the device."""

    @model_validator(mode="after")
    def _can_be_timed(self) -> Self:
        if not all(1 <= relay.channel <= 8 for relay in self.relays):
            raise ValueError("Tasmota's relays have the channels 1 to 8")
        if len({relay.value(None) for relay in self.relays}) > 1:
            raise ValueError("one Tasmota cannot time a relay that rests on and one that rests off")
        return self

    @property
    def metered(self) -> tuple[Quantity, ...]:
        return ("imported_kwh", "power_kw") if self.meter else ()

    def connection(self) -> "TasmotaConnection":
        return TasmotaConnection(self)


class TasmotaConnection(WebConnection):
    def __init__(self, box: Tasmota) -> None:
        secret = box.password and {"user": box.user, "password": box.password.get_secret_value()}
        super().__init__(box, secret or {})
        self._box = box
        self._rests_on = any(relay.value(None) for relay in box.relays)

    def read(self) -> Readout:
        box = self._box
        status = self._command("Status 8").get("StatusSNS") if box.sensors or box.meter else {}
        samples: dict[Quantity, Sample] = {}
        if box.meter:
            samples["imported_kwh"] = Sample(_of_all_phases(pick(status, "ENERGY.Total"), 1))
            samples["power_kw"] = Sample(_of_all_phases(pick(status, "ENERGY.Power"), 0.001))
        for quantity, sensor in box.sensors.items():
            value = number(pick(status, sensor.field))
            fahrenheit = sensor.field.endswith("Temperature") and pick(status, "TempUnit") == "F"
            samples[quantity] = Sample(
                (value - 32) / 1.8 if fahrenheit and value is not None else value
            )
        return Readout(samples, self._relays() if box.relays else {})

    def write(self, name: str, value: Value, seconds: int | None) -> None:
        channel = self._box.outputs[name].channel
        if seconds:
            self.check()
            self._set_pulse(channel, seconds)
        self._command(f"Power{channel} {'On' if value else 'Off'}")
        if not seconds and self._rests_on:
            # With PowerOnState 5 it starts off, and only a pulse turns it on.
            self._set_pulse(channel, _RETURN_AFTER_A_POWER_CUT_SECONDS)
        elif not seconds:
            self._set_pulse(channel, 0)

    def shows(self, name: str, value: Value, seconds: int | None) -> bool:
        return self._relays()[name] is value

    def check(self) -> None:
        safe = (_TIMES_THE_OFF_STATE,) if self._rests_on else (_STARTS_OFF, _RESTORES)
        if self._box.relays and self._command("PowerOnState").get("PowerOnState") not in safe:
            raise IgnoredCommand(
                f"it would not return to rest by itself; enter PowerOnState {safe[0]} on it",
                code="no_return_to_rest",
            )

    def _set_pulse(self, channel: int, seconds: int) -> None:
        seconds = min(seconds, _LONGEST_PULSE_SECONDS)
        code, command = seconds + 100 if seconds >= 12 else 10 * seconds, f"PulseTime{channel}"
        reply = self._command(f"{command} {code}")
        if code not in (pick(reply, f"{command}.Set"), reply.get(command)):
            raise IgnoredCommand(f"it did not take {command}")

    def _relays(self) -> dict[str, Value | None]:
        # Asking with a bare `Power` would stop the running PulseTime.
        status = self._command("Status 11").get("StatusSTS")
        states: dict[str, Value | None] = {}
        for name, relay in self._box.outputs.items():
            state = pick(status, f"POWER{relay.channel}")
            if state is None and relay.channel == 1:
                state = pick(status, "POWER")
            if state not in ("ON", "OFF"):
                raise DriverError(f"it shows no {name} as ON or OFF", code="no_such_relay")
            states[name] = state == "ON"
        return states

    def _command(self, text: str) -> dict[str, Any]:
        reply = self._get("/cm", cmnd=text)
        if "password" in str(reply.get("WARNING", "")):  # Older firmware says so with HTTP 200.
            raise DriverError(WRONG_PASSWORD, code="login_refused")
        return reply


def _of_all_phases(raw: object, scale: float) -> float | None:
    return total(raw if isinstance(raw, list) else [raw], scale)
