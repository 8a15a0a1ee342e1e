"""A backtest's input: a case, and the prices and forecasts that the agent has at each moment."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, time, timedelta
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from flexoffer import TimeGrid
from flexoffer.devices.base import Device
from flexoffer.fields import Floats
from flexoffer.simulator.case import Case, DeviceKey
from flexoffer.sites.fleet_plan import Site
from foa.weather.forecast import Forecast

_HORIZON = timedelta(hours=24)
_AUCTION_HOUR = 13
"""From then on, the next local day's prices are known."""
_ERROR_CORRELATION_HOURS = 6
_NOWCAST_SHARE = 1 / 3
_SUN_ERROR_PER_K = 0.1


def key_of(device_id: str) -> DeviceKey:
    """Ids are unique in a fleet. The key names no site, so sites change no device's errors."""
    return "", device_id


def keyed(devices: Iterable[Device]) -> dict[DeviceKey, Device]:
    """A fleet as a backtest's `devices`, with what an agent assumes where owners say nothing."""
    return {key_of(device.id): device.for_agent() for device in devices}


class Home(NamedTuple):
    """Devices that the agent plans together: a site's, or one device that is in no site."""

    name: str
    devices: list[Device]
    site: Site | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Backtest(Case):
    sites: Mapping[str, Site] = field(default_factory=dict)
    period_minutes: int = 60
    """How often the cell plans."""
    forecast_error_k: float = 1.5
    """The forecast's standard error a day ahead. For the present it is a third of that."""
    initial_models: Mapping[str, Device] = field(default_factory=dict)
    """The model that the agent starts from, by id, where that is not the device itself."""

    @cached_property
    def homes(self) -> list[Home]:
        alone = {device.id: device for device in self.devices.values()}
        sites = [
            Home(name, [alone.pop(device_id) for device_id in site.devices], site)
            for name, site in self.sites.items()
        ]
        return [*sites, *(Home(name, [device]) for name, device in alone.items())]

    def of_homes(self, homes: Sequence[Home]) -> Self:
        """The same backtest for only these homes."""
        devices = {key_of(device.id): device for home in homes for device in home.devices}
        return replace(self, devices=devices, sites={h.name: h.site for h in homes if h.site})

    def horizon(self, now: datetime, first: int) -> TimeGrid:
        """What a plan made now covers: a day from slice `first`, or as far as prices are known."""
        local, grid = now.astimezone(self.zone), self.grid
        last_day = local.date() + timedelta(days=1 + (local.hour >= _AUCTION_HOUR))
        start = grid.time(first)
        end = min(datetime.combine(last_day, time(), self.zone), start + _HORIZON, grid.end)
        return replace(grid, start=start, slices=max((end - start) // grid.step, 1))

    def forecast(self, t: int) -> Forecast:
        """The forecast issued in slice `t`. All homes get it, so its errors do not cancel."""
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
        correlation = np.exp(-self.grid.slice_hours / _ERROR_CORRELATION_HOURS)
        for t in range(1, len(errors)):
            errors[t] = correlation * errors[t - 1] + np.sqrt(1 - correlation**2) * errors[t]
        return errors.T
