"""Build a demo's day from the user's files, or from generated prices and weather."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from flexoffer import InputError, TimeGrid
from flexoffer.devices.base import Device
from flexoffer.fields import Floats
from flexoffer.formats.quantities import TEMPERATURE
from flexoffer.simulator.case import Case, DeviceKey
from flexoffer.timegrid import stamp
from fmts.offline.inputs import Inputs

_SAMPLE_ZONE = ZoneInfo("Europe/Copenhagen")
_HOUR = timedelta(hours=1)
MAX_HOURS = 49

Homes = dict[str, list[Device]]
"""Each home's devices, by its id."""


@dataclass(frozen=True)
class ScenarioDefaults:
    """The day, homes and series that a scenario uses where the user gives none."""

    sample_day: date
    start_time: time
    length: timedelta
    min_hours: int
    home_count: int
    homes: Callable[[int, TimeGrid, int], Homes]
    """Generates them from their count, the grid and a seed."""
    prices: Callable[[Floats], Floats]
    outdoor_c: Callable[[Floats], Floats]
    """Both take the local hour of each slice."""
    ghi_w_per_m2: Callable[[TimeGrid], Floats] | None = None
    """None if the scenario needs no sun."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Day(Case):
    """The case that a demo runs. Each home is a site."""

    sources: str
    """Which data is real, and which is generated."""
    period_minutes: int = 60
    """How often the three cells plan and trade."""

    @cached_property
    def homes(self) -> Homes:
        homes: Homes = {}
        for (home, _), device in self.devices.items():
            homes.setdefault(home, []).append(device)
        return homes

    def slice_of(self, moment: str) -> int:
        return (datetime.fromisoformat(moment) - self.grid.start) // self.grid.step


def keyed(homes: Homes) -> dict[DeviceKey, Device]:
    """Homes as a day's `devices`."""
    return {(home, device.id): device for home, devices in homes.items() for device in devices}


def build_day(
    defaults: ScenarioDefaults,
    inputs: Inputs,
    prices: Path | None,
    weather: Path | None,
    span: tuple[str | None, str | None],
    homes: int | None,
    seed: int,
) -> Day:
    price_series = inputs.price_series(prices) if prices else None
    # A typical year of weather is laid on the years of the prices.
    years = (price_series.start, price_series.end) if price_series else None
    weather_series = inputs.series(weather, TEMPERATURE, years) if weather else None
    files = [series for series in (price_series, weather_series) if series]
    if not files:
        inputs.local_zone = inputs.local_zone or _SAMPLE_ZONE
    zone = inputs.local_zone or ZoneInfo("UTC")
    covered = (max(s.start for s in files), min(s.end for s in files)) if files else None
    grid = _grid(defaults, inputs, span, covered, zone)
    hour, sun = local_hours(grid, zone), None
    if defaults.ghi_w_per_m2:
        sun = inputs.irradiance(weather, grid) if weather else defaults.ghi_w_per_m2(grid)
    named = (
        f"{what} from {path.name}" if path else f"generated sample {what}"
        for what, path in (("prices", prices), ("weather", weather))
    )
    return Day(
        grid=grid,
        zone=zone,
        price_eur_per_mwh=inputs.prices(prices, grid) if prices else defaults.prices(hour),
        outdoor_c=inputs.on_grid(weather, weather_series, grid)
        if weather and weather_series
        else defaults.outdoor_c(hour),
        ghi_w_per_m2=sun,
        devices=keyed(defaults.homes(homes or defaults.home_count, grid, seed)),
        seed=seed,
        sources=f"Using {' and '.join(named)}. "
        "The homes are generated, and their devices simulated.",
    )


def local_hours(grid: TimeGrid, zone: ZoneInfo) -> Floats:
    return np.array([grid.time(t).astimezone(zone).hour for t in range(grid.slices)], float)


def daily_curve(hour: Floats, level: float, *bumps: tuple[float, float, float]) -> Floats:
    """A level with bell-shaped bumps. Each bump is its hour, its height and its width in hours."""
    changes = np.array([by * np.exp(-(((hour - at) / width) ** 2)) for at, by, width in bumps])
    return np.asarray(np.round(level + changes.sum(axis=0), 2))


def daily_temp_c(hour: Floats, mean_c: float, swing_k: float) -> Floats:
    return np.asarray(np.round(mean_c + swing_k * np.cos((hour - 14) * np.pi / 12), 1))


def _grid(
    defaults: ScenarioDefaults,
    inputs: Inputs,
    span: tuple[str | None, str | None],
    covered: tuple[datetime, datetime] | None,
    zone: ZoneInfo,
) -> TimeGrid:
    """Without a start, the day is the first whose hours the files cover."""
    if span[0]:
        start = inputs.instant("--start", span[0])
        with suppress(ValueError):  # A bare date opens at the scenario's own hour.
            start = datetime.combine(date.fromisoformat(span[0].strip()), defaults.start_time, zone)
    elif covered:
        start = _first_start(defaults, *covered, zone)
    else:
        start = datetime.combine(defaults.sample_day, defaults.start_time, zone)
    end = inputs.instant("--end", span[1]) if span[1] else start.astimezone(zone) + defaults.length
    if covered and not span[1] and start + defaults.min_hours * _HOUR <= covered[1]:
        end = min(end, covered[1])
    grid = TimeGrid.between(start, end)
    hours = (grid.end - grid.start) / _HOUR
    if grid.start.minute % 15 or not defaults.min_hours <= hours <= MAX_HOURS:
        raise InputError(
            f"the demo starts on a quarter hour and runs {defaults.min_hours} to "
            f"{MAX_HOURS} hours, not {stamp(start)} to {stamp(end)}"
        )
    return grid


def _first_start(
    defaults: ScenarioDefaults, first: datetime, last: datetime, zone: ZoneInfo
) -> datetime:
    opening = datetime.combine(first.astimezone(zone).date(), defaults.start_time, zone)
    opening += timedelta(days=opening < first)
    return opening if opening + defaults.length <= last else first
