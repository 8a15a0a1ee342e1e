"""The demo's day: its prices, its weather and its homes."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from flexoffer import InputError, TimeGrid
from flexoffer.fields import Floats
from flexoffer.formats import read_weather
from flexoffer.timegrid import stamp
from fmts.demo.homes import generate_homes
from fmts.offline.inputs import Inputs
from foa.devices import Device

_SAMPLE_ZONE, _SAMPLE_DAY = ZoneInfo("Europe/Copenhagen"), date(2025, 1, 15)
_SHORTEST, _LONGEST = timedelta(hours=4), timedelta(hours=49)


@dataclass(frozen=True)
class Day:
    grid: TimeGrid
    zone: ZoneInfo
    price_eur_per_mwh: Floats
    outdoor_c: Floats
    homes: dict[str, list[Device]]
    seed: int
    sources: str
    """Which data is real, and which is generated."""

    @property
    def devices(self) -> list[tuple[str, Device]]:
        return [(home, device) for home, devices in self.homes.items() for device in devices]


def build(
    inputs: Inputs,
    prices: Path | None,
    weather: Path | None,
    span: tuple[str | None, str | None],
    homes: int,
    seed: int,
) -> Day:
    """Without a start, the day is the first that the files cover from midnight."""
    price_series = inputs.price_series(prices) if prices else None
    weather_series = read_weather(weather, timezone=inputs.zone) if weather else None
    files = [series for series in (price_series, weather_series) if series]
    if not files:
        inputs.local_zone = inputs.local_zone or _SAMPLE_ZONE
    zone = inputs.local_zone or ZoneInfo("UTC")
    if span[0]:
        start = inputs.instant("--start", span[0])
    elif files:
        start = _first_start(max(s.start for s in files), min(s.end for s in files), zone)
    else:
        start = datetime.combine(_SAMPLE_DAY, time(), zone)
    end = (
        inputs.instant("--end", span[1]) if span[1] else start.astimezone(zone) + timedelta(days=1)
    )
    if files and not span[1] and start + _SHORTEST <= (last := min(s.end for s in files)):
        end = min(end, last)
    grid = TimeGrid.between(start, end)
    if grid.start.minute % 15 or not _SHORTEST <= grid.end - grid.start <= _LONGEST:
        raise InputError(
            "the demo starts on a quarter hour and runs 4 to 49 hours, "
            f"not {stamp(start)} to {stamp(end)}"
        )

    local = [grid.time(t).astimezone(zone) for t in range(grid.slices)]
    hour = np.array([moment.hour for moment in local], float)
    named = (
        f"{what} from {path.name}" if path else f"generated sample {what}"
        for what, path in (("prices", prices), ("weather", weather))
    )
    return Day(
        grid,
        zone,
        inputs.on_grid(prices, price_series, grid)
        if prices and price_series
        else _sample_prices(hour),
        inputs.on_grid(weather, weather_series, grid)
        if weather and weather_series
        else _sample_weather(hour),
        generate_homes(homes, grid, seed),
        seed,
        f"Using {' and '.join(named)}. The homes are generated, and their devices simulated.",
    )


def _first_start(first: datetime, last: datetime, zone: ZoneInfo) -> datetime:
    midnight = datetime.combine(first.astimezone(zone).date(), time(), zone)
    midnight += timedelta(days=midnight < first)
    return midnight if midnight + timedelta(days=1) <= last else first


def _sample_prices(hour: Floats) -> Floats:
    """A winter weekday: a cheap night, and peaks at breakfast and dinner."""
    bumps = ((3, -25, 3), (8, 70, 1.8), (13, 15, 3), (18, 110, 2))
    changes = np.array([by * np.exp(-(((hour - at) / width) ** 2)) for at, by, width in bumps])
    return np.asarray(np.round(70 + changes.sum(axis=0), 2))


def _sample_weather(hour: Floats) -> Floats:
    return np.asarray(np.round(1 + 3 * np.cos((hour - 14) * np.pi / 12), 1))
