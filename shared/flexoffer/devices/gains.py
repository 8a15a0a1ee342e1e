"""The heat that a building gets for free: from the sun, and from people and their appliances."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field, field_validator

from flexoffer import TimeGrid
from flexoffer.devices.bands import ComfortBandDevice
from flexoffer.devices.base import Amount, Outlook
from flexoffer.devices.local_time import by_slice
from flexoffer.fields import Floats


class RoomDevice(ComfortBandDevice):
    """A device that heats or cools rooms, which the sun and their occupants also warm."""

    needs_weather = True
    clock_fields = ComfortBandDevice.clock_fields | {"internal_gains_kw"}

    solar_aperture_m2: Amount = 0.0
    """The sun's heat indoors is this times the global horizontal irradiance."""
    internal_gains_kw: Annotated[list[Amount], Field(min_length=24, max_length=24)] | Amount = 0.0
    """One value, or one for each hour of the day. There are none on holidays."""

    @field_validator("internal_gains_kw", mode="before")
    @classmethod
    def _one_or_hourly(cls, value: Any) -> Any:
        if isinstance(value, list) and len(value) != 24:
            raise ValueError(f"must be one number or 24, not {len(value)}")
        return value

    @property
    def needs_sun(self) -> bool:
        return self.solar_aperture_m2 > 0

    def internal_kw(self, grid: TimeGrid) -> Floats:
        if not self.internal_gains_kw:
            return np.zeros(grid.slices)
        gains = self.daily(np.atleast_1d(self.internal_gains_kw), grid) * self.at_home(grid)
        return np.asarray(by_slice(gains, grid).mean(axis=1))

    def solar_kw(self, outlook: Outlook) -> Floats:
        if not self.needs_sun:
            return np.zeros(outlook.grid.slices)
        return self.solar_aperture_m2 * outlook.ghi_w_per_m2 / 1000
