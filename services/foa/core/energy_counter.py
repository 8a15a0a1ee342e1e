"""Turn raw sensor values into a measurement.

It integrates power where there is no energy meter, and counts the energy of a session.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta

from flexoffer.devices.base import Device
from flexoffer.devices.signals import Measurement
from foa.core.metering import LONGEST_SILENCE
from foa.drivers.base import Quantity, SensorError

_STANDBY_KW, _ANY_HOME_DEVICE_KW = 0.02, 11.0
_HOUR = timedelta(hours=1)


@dataclass
class EnergyCounter:
    """A wired device's energy totals. They are stored, so a restart loses no count."""

    wiring: str = ""
    """The fingerprint of the wiring whose meter gave the totals."""
    at: datetime | None = None
    power_kw: float = 0.0
    imported_kwh: float = 0.0
    exported_kwh: float = 0.0
    session_start: datetime | None = None
    session_kwh: float = 0.0

    def rewired(self, wiring: str) -> "EnergyCounter":
        return EnergyCounter(wiring, session_start=self.session_start, session_kwh=self.session_kwh)

    def count(self, values: dict[Quantity, float], device: Device, now: datetime) -> Measurement:
        before_kwh, before_out_kwh = self.imported_kwh, self.exported_kwh
        power_kw = values.get("power_kw")
        if "imported_kwh" in values or "exported_kwh" in values:
            self.imported_kwh = values.get("imported_kwh", 0.0)
            self.exported_kwh = values.get("exported_kwh", 0.0)
        elif self.at and timedelta(0) < now - self.at <= LONGEST_SILENCE:
            energy = (self.power_kw + values["power_kw"]) / 2 * ((now - self.at) / _HOUR)
            self.imported_kwh += max(energy, 0.0)
            self.exported_kwh += max(-energy, 0.0)
        drawn = max(self.imported_kwh - before_kwh, 0.0) if self.at else 0.0
        moved, last = max(drawn, self.exported_kwh - before_out_kwh), self.at
        self.at, self.power_kw = now, power_kw or 0.0
        # A meter that shows 0 for a moment, as it restarts, seems to count its whole life anew.
        if last and moved > _most_kwh(device, now - last):
            raise SensorError(f"its meter jumped by {moved:.0f} kWh", code="meter_jumped")
        start = device.level_counted_since(now)
        if start != self.session_start:
            self.session_start, self.session_kwh = start, 0.0
        on_standby = not self.session_kwh and power_kw is not None and power_kw < _STANDBY_KW
        if start and now > start and not on_standby:
            self.session_kwh += drawn
        level = self.session_kwh
        if device.level_is_power:
            mean_kw = moved / ((now - last) / _HOUR) if last and now > last else 0.0
            level = mean_kw if power_kw is None else abs(power_kw)
        level = values.get("level", level)
        return Measurement(level, self.imported_kwh, self.exported_kwh)


def _most_kwh(device: Device, span: timedelta) -> float:
    """Generous: backup heaters exceed a rating, and a meter may report an hour late."""
    rating_kw: float = getattr(device, "max_power_kw", 0.0)
    return max(2 * rating_kw, _ANY_HOME_DEVICE_KW) * (span / _HOUR + 1)
