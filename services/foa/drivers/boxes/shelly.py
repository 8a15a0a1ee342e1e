"""Shelly relays and meters: Gen1's HTTP API, and the RPC API of Gen2 and later."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

import httpx
from pydantic import Field

from foa.drivers.base import DriverError, Quantity
from foa.drivers.boxes.base import Readout, Sample, number, pick, total
from foa.drivers.boxes.web import Channel, StatusSensor, WebBox, WebConnection, status_sensors
from foa.drivers.form import asked
from foa.drivers.outputs import Value

_METERED: tuple[Quantity, ...] = ("imported_kwh", "exported_kwh", "power_kw")
_BROKEN_PROBE = 999
Status = dict[str, Any]
_FIRST_BOX = {
    "meter_channels": [0],
    "relays": [{"channel": 0}, {"channel": 1}],
    "sensors": {"level": {"field": "temperature:100.tC"}},
}


class Shelly(WebBox):
    driver: Annotated[Literal["shelly"], asked("Shelly", first_box=_FIRST_BOX)]
    sensors: Annotated[
        Mapping[Quantity, StatusSensor],
        status_sensors("temperature:100.tC, or ext_temperature.0.tC on a first-generation box"),
    ] = {}
    meter_channels: Annotated[
        Sequence[Channel],
        Field(max_length=8),
        asked("Meter channels", "Such as 0, or 0 1 2. Empty if it does not count."),
    ] = ()
    """The channels whose meters, summed, count the device."""

    @property
    def metered(self) -> tuple[Quantity, ...]:
        return _METERED if self.meter_channels else ()

    def connection(self) -> "ShellyConnection":
        return ShellyConnection(self)


class ShellyConnection(WebConnection):
    def __init__(self, box: Shelly) -> None:
        super().__init__(box, {})
        self._box = box
        self._known_rpc: bool | None = None

    def read(self) -> Readout:
        box, rpc = self._box, self._speaks_rpc()
        try:
            status = self._get("/rpc/Shelly.GetStatus" if rpc else "/status")
        except DriverError:
            self._known_rpc = None  # It may have been replaced by another generation.
            raise
        meters = [(_rpc_meter if rpc else _gen1_meter)(status, c) for c in box.meter_channels]
        samples = {
            quantity: Sample(total([meter[index] for meter in meters], 0.001))
            for index, quantity in enumerate(box.metered)
        }
        for quantity, sensor in box.sensors.items():
            raw = pick(status, sensor.field)
            broken = sensor.field.endswith("tC") and raw == _BROKEN_PROBE
            samples[quantity] = Sample(None if broken else raw)
        outputs: dict[str, Value | None] = {}
        for name, relay in box.outputs.items():
            path = f"switch:{relay.channel}.output" if rpc else f"relays.{relay.channel}.ison"
            if not isinstance(on := pick(status, path), bool):
                raise DriverError(f"it has no {name}", code="no_such_relay")
            outputs[name] = on
        return Readout(samples, outputs)

    def write(self, name: str, value: Value, seconds: int | None) -> None:
        channel = self._box.outputs[name].channel
        if self._speaks_rpc():
            timer = {"toggle_after": seconds} if seconds else {}
            self._get("/rpc/Switch.Set", id=channel, on="true" if value else "false", **timer)
        else:
            timer = {"timer": seconds} if seconds else {}
            self._get(f"/relay/{channel}", turn="on" if value else "off", **timer)

    def shows(self, name: str, value: Value, seconds: int | None) -> bool:
        """A timer flips the relay either way, so one that runs at rest is as wrong as none."""
        channel = self._box.outputs[name].channel
        if self._speaks_rpc():
            state = self._get("/rpc/Switch.GetStatus", id=channel)
            on, timed = state.get("output"), state.get("timer_duration")
        else:
            state = self._get(f"/relay/{channel}")
            on, timed = state.get("ison"), state.get("has_timer")
        return on is value and bool(timed) == bool(seconds)

    def _speaks_rpc(self) -> bool:
        if self._known_rpc is None:
            self._http.auth = httpx.Auth()
            self._known_rpc = (number(self._get("/shelly").get("gen")) or 1) >= 2
            if self._box.password:
                scheme = httpx.DigestAuth if self._known_rpc else httpx.BasicAuth
                self._http.auth = scheme(self._box.user, self._box.password.get_secret_value())
        return self._known_rpc


def _gen1_meter(status: Status, channel: int) -> list[object]:
    """Wh in, Wh out and W."""
    if clamp := pick(status, f"emeters.{channel}"):
        valid = pick(clamp, "is_valid") is not False
        return [pick(clamp, key) if valid else None for key in ("total", "total_returned", "power")]
    meter = pick(status, f"meters.{channel}")
    # A relay's own meter counts watt-minutes.
    return [total([pick(meter, "total")], 1 / 60), 0, pick(meter, "power")]


def _rpc_meter(status: Status, channel: int) -> list[object]:
    """Wh in, Wh out and W."""
    for paths in (
        ("emdata:{}.total_act", "emdata:{}.total_act_ret", "em:{}.total_act_power"),
        ("em1data:{}.total_act_energy", "em1data:{}.total_act_ret_energy", "em1:{}.act_power"),
    ):
        values = [pick(status, path.format(channel)) for path in paths]
        if values[0] is not None:
            return values
    meter = status.get(f"pm1:{channel}") or status.get(f"switch:{channel}")
    # `aenergy` counts both directions.
    both, out = number(pick(meter, "aenergy.total")), number(pick(meter, "ret_aenergy.total")) or 0
    return [None if both is None else round(both - out, 3), out, pick(meter, "apower")]
