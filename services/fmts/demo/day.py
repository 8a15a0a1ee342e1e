"""A demo's day: its prices, its weather and its homes."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from flexoffer import InputError, TimeGrid
from flexoffer.devices.base import Device, Weather
from flexoffer.fields import Floats
from flexoffer.formats.quantities import TEMPERATURE
from flexoffer.timegrid import stamp
from fmts.offline.inputs import Inputs

_SAMPLE_ZONE = ZoneInfo("Europe/Copenhagen")
_HOUR = timedelta(hours=1)
MOST_HOURS = 49

Homes = dict[str, list[Device]]
DeviceKey = tuple[str, str]
"""A home, and a device's id in it."""


@dataclass(frozen=True)
class Script:
    """What a scenario takes where the user gives nothing."""

    sample_day: date
    opens: time
    length: timedelta
    least_hours: int
    home_count: int
    homes: Callable[[int, TimeGrid, int], Homes]
    """From their count, the day and a seed."""
    prices: Callable[[Floats], Floats]
    outdoor_c: Callable[[Floats], Floats]
    """Both by the local hour."""
    ghi_w_per_m2: Callable[[TimeGrid], Floats] | None = None
    """None if the scenario needs no sun."""


@dataclass(frozen=True)
class Day:
    grid: TimeGrid
    zone: ZoneInfo
    price_eur_per_mwh: Floats
    outdoor_c: Floats
    ghi_w_per_m2: Floats | None
    homes: Homes
    seed: int
    sources: str
    """Which data is real, and which is generated."""
    period_minutes: int = 60
    """How often the three cells plan and trade."""

    @property
    def devices(self) -> list[tuple[str, Device]]:
        return [(home, device) for home, devices in self.homes.items() for device in devices]

    @property
    def span(self) -> str:
        start, end = (t.astimezone(self.zone) for t in (self.grid.start, self.grid.end))
        return f"{start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M} ({self.zone})"

    def slice_of(self, moment: str) -> int:
        return (datetime.fromisoformat(moment) - self.grid.start) // self.grid.step

    def weather(self, t: int) -> Weather:
        """Outside the day, that of its nearest slice."""
        t, sun = min(max(t, 0), self.grid.slices - 1), self.ghi_w_per_m2
        return Weather(float(self.outdoor_c[t]), None if sun is None else float(sun[t]))


def build_day(
    script: Script,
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
    grid = _grid(script, inputs, span, covered, zone)
    hour, sun = local_hours(grid, zone), None
    if script.ghi_w_per_m2:
        sun = inputs.irradiance(weather, grid) if weather else script.ghi_w_per_m2(grid)
    named = (
        f"{what} from {path.name}" if path else f"generated sample {what}"
        for what, path in (("prices", prices), ("weather", weather))
    )
    return Day(
        grid,
        zone,
        inputs.prices(prices, grid) if prices else script.prices(hour),
        inputs.on_grid(weather, weather_series, grid)
        if weather and weather_series
        else script.outdoor_c(hour),
        sun,
        script.homes(homes or script.home_count, grid, seed),
        seed,
        f"Using {' and '.join(named)}. The homes are generated, and their devices simulated.",
    )


def local_hours(grid: TimeGrid, zone: ZoneInfo) -> Floats:
    return np.array([grid.time(t).astimezone(zone).hour for t in range(grid.slices)], float)


def daily_curve(hour: Floats, level: float, *bumps: tuple[float, float, float]) -> Floats:
    """Each bump is its hour, its height and its width in hours."""
    changes = np.array([by * np.exp(-(((hour - at) / width) ** 2)) for at, by, width in bumps])
    return np.asarray(np.round(level + changes.sum(axis=0), 2))


def daily_temp_c(hour: Floats, mean_c: float, swing_k: float) -> Floats:
    return np.asarray(np.round(mean_c + swing_k * np.cos((hour - 14) * np.pi / 12), 1))


def _grid(
    script: Script,
    inputs: Inputs,
    span: tuple[str | None, str | None],
    covered: tuple[datetime, datetime] | None,
    zone: ZoneInfo,
) -> TimeGrid:
    """Without a start, the day is the first whose hours the files cover."""
    if span[0]:
        start = inputs.instant("--start", span[0])
        with suppress(ValueError):  # A bare date opens at the scenario's own hour.
            start = datetime.combine(date.fromisoformat(span[0].strip()), script.opens, zone)
    elif covered:
        start = _first_start(script, *covered, zone)
    else:
        start = datetime.combine(script.sample_day, script.opens, zone)
    end = inputs.instant("--end", span[1]) if span[1] else start.astimezone(zone) + script.length
    if covered and not span[1] and start + script.least_hours * _HOUR <= covered[1]:
        end = min(end, covered[1])
    grid = TimeGrid.between(start, end)
    hours = (grid.end - grid.start) / _HOUR
    if grid.start.minute % 15 or not script.least_hours <= hours <= MOST_HOURS:
        raise InputError(
            f"the demo starts on a quarter hour and runs {script.least_hours} to "
            f"{MOST_HOURS} hours, not {stamp(start)} to {stamp(end)}"
        )
    return grid


def _first_start(script: Script, first: datetime, last: datetime, zone: ZoneInfo) -> datetime:
    opening = datetime.combine(first.astimezone(zone).date(), script.opens, zone)
    opening += timedelta(days=opening < first)
    return opening if opening + script.length <= last else first
