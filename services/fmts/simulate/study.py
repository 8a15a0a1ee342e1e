"""What is simulated: the homes, the real prices and weather, and what the agent knows of them."""

from dataclasses import dataclass, field, replace
from datetime import datetime, time, timedelta
from functools import cached_property
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from flexoffer import TimeGrid
from flexoffer.devices.base import Device, Weather
from flexoffer.fields import Floats
from flexoffer.sites.connection import EnergyManager
from foa.weather.forecast import Forecast

_HORIZON = timedelta(hours=24)
_AUCTION_HOUR = 13
"""From then on, the next local day's prices are known."""
_ERROR_LASTS_HOURS = 6
_NOWCAST_SHARE = 1 / 3
_SUN_ERROR_PER_K = 0.1


class Home(NamedTuple):
    name: str
    devices: list[Device]
    """As they really are, but for the simulator's own errors. Ids are unique in the study."""
    energy_manager: EnergyManager | None = None


@dataclass(frozen=True, eq=False)
class Study:
    grid: TimeGrid
    zone: ZoneInfo
    price_eur_per_mwh: Floats
    outdoor_c: Floats
    ghi_w_per_m2: Floats | None
    homes: list[Home]
    seed: int = 1
    period_minutes: int = 60
    forecast_error_k: float = 1.5
    """The forecast's standard error a day ahead. For the present it is a third of that."""
    first_models: dict[str, Device] = field(default_factory=dict)
    """What the agent starts from, by id, where that is not the device itself."""

    @property
    def devices(self) -> list[Device]:
        return [device for home in self.homes for device in home.devices]

    def weather(self, t: int) -> Weather:
        """Outside the span, that of its nearest slice."""
        t, sun = min(max(t, 0), self.grid.slices - 1), self.ghi_w_per_m2
        return Weather(float(self.outdoor_c[t]), None if sun is None else float(sun[t]))

    def horizon(self, now: datetime, first: int) -> TimeGrid:
        """From that slice for a day, or as far as prices are known now."""
        local, grid = now.astimezone(self.zone), self.grid
        last_day = local.date() + timedelta(days=1 + (local.hour >= _AUCTION_HOUR))
        start = grid.time(first)
        end = min(datetime.combine(last_day, time(), self.zone), start + _HORIZON, grid.end)
        return replace(grid, start=start, slices=max((end - start) // grid.step, 1))

    def forecast(self, t: int) -> Forecast:
        """As issued in that slice. All homes get the same, so its errors do not cancel."""
        grid, a_day = self.grid, _HORIZON // self.grid.step
        lead = np.arange(2 * a_day)
        at = np.clip(t + lead, 0, grid.slices - 1)
        present, future = self._errors[:, at]
        far = np.minimum(lead / a_day, 1) * np.sqrt(1 - _NOWCAST_SHARE**2)
        error_k = self.forecast_error_k * (_NOWCAST_SHARE * present + far * future)
        sun = self.ghi_w_per_m2
        if sun is not None:
            sun = np.clip(sun[at] * (1 + _SUN_ERROR_PER_K * error_k), 0, 1600)
        return Forecast(
            start=grid.time(t),
            slice_minutes=grid.slice_minutes,
            temp_c=np.clip(self.outdoor_c[at] + error_k, -90, 60).tolist(),
            ghi_w_per_m2=None if sun is None else sun.tolist(),
        )

    @cached_property
    def _errors(self) -> Floats:
        """Two autoregressive series with a variance of one."""
        errors = np.random.default_rng(self.seed).normal(size=(self.grid.slices, 2))
        kept = np.exp(-self.grid.slice_hours / _ERROR_LASTS_HOURS)
        for t in range(1, len(errors)):
            errors[t] = kept * errors[t - 1] + np.sqrt(1 - kept**2) * errors[t]
        return errors.T
