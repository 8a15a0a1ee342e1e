"""The input of a simulation: devices, with the prices and the weather that they meet."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from zoneinfo import ZoneInfo

from flexoffer import TimeGrid
from flexoffer.devices.base import Device, Weather
from flexoffer.fields import Floats

DeviceKey = tuple[str, str]
"""A site's id, and a device's id at that site."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Case:
    """What is simulated. Each series has one true value for each slice of the grid."""

    grid: TimeGrid
    zone: ZoneInfo
    price_eur_per_mwh: Floats
    outdoor_c: Floats
    ghi_w_per_m2: Floats | None = None
    devices: Mapping[DeviceKey, Device]
    """As their owners describe them. The simulator adds errors of its own to each."""
    seed: int = 1
    """With a device's key, it decides that device's errors."""

    def weather(self, t: int) -> Weather:
        """The weather in slice `t`, or in the nearest slice if `t` is outside the grid."""
        t, sun = min(max(t, 0), self.grid.slices - 1), self.ghi_w_per_m2
        return Weather(float(self.outdoor_c[t]), None if sun is None else float(sun[t]))

    @property
    def closing_price_eur_per_kwh(self) -> float:
        """The last 24 hours' mean price, at which energy left in a store is valued."""
        return float(self.price_eur_per_mwh[self._last_day].mean()) / 1000

    @property
    def closing_weather(self) -> Weather:
        """The last 24 hours' mean temperature, whose COP turns stored heat into electricity."""
        return Weather(float(self.outdoor_c[self._last_day].mean()))

    @property
    def _last_day(self) -> slice:
        return slice(-(timedelta(days=1) // self.grid.step), None)
