"""A pump that fills a cistern, from which the house draws at a steady rate."""

from typing import Literal

import numpy as np
from pydantic import Field

from flexoffer.devices.base import Device, Offered, Positive, Setting, constant_limits
from flexoffer.devices.presentation import Wording


class Cistern(Device):
    wording = Wording("Cistern", "Stores pumped water.", uses="Filling", level="other")

    type: Literal["cistern"] = "cistern"
    volume_litres: Positive = Field(title="Size of the cistern")
    """See its plate."""
    max_power_kw: Positive = 2.0
    litres_per_kwh: Positive = 100.0
    use_litres_per_hour: Positive = 50.0

    @property
    def initial_level(self):
        return self.volume_litres / 2

    def level_limits(self, grid):
        return constant_limits(grid, 0, self.volume_litres)

    def _levels(self, states, grid):
        return states

    def _offer(self, outlook, condition):
        grid, level = outlook.grid, condition.level
        used = self.use_litres_per_hour * grid.slice_hours
        steady = np.full(grid.slices, used / self.litres_per_kwh)
        limits = {"low": 0, "high": self.volume_litres, "final_low": level - 1e-6}
        offer = self._flex_offer(
            slice_minutes=grid.slice_minutes,
            earliest_start=grid.start,
            max_energy_kwh=np.full(grid.slices, self.max_power_kw * grid.slice_hours),
            state={"initial": level, "gain": self.litres_per_kwh, "drift": -used} | limits,
            default_schedule={"start": grid.start, "energy_kwh": steady},
        )
        return Offered(offer)

    def setting(self, moment):
        if not moment.running:
            return Setting()
        return Setting(power_kw=moment.scheduled_kwh / moment.slice_hours)

    def level_after(self, level, setting, now, hours, weather):
        if setting.power_kw is None:
            return level
        return level + (setting.power_kw * self.litres_per_kwh - self.use_litres_per_hour) * hours
