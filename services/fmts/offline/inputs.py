"""Read a command's series files and times, and bring them onto one grid."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple, get_args
from zoneinfo import ZoneInfo

import numpy as np

from flexoffer import InputError, TimeGrid
from flexoffer.errors import quoted
from flexoffer.fields import MAX_SLICES, Floats, SliceMinutes
from flexoffer.formats.quantities import (
    CO2,
    IRRADIANCE,
    LOAD,
    PRICE,
    TEMPERATURE,
    Quantity,
    Request,
)
from flexoffer.formats.readers import read_series
from flexoffer.series import Fill, GapError, TimeSeries
from flexoffer.timegrid import in_zone, stamp
from fmts.offline.file_flags import FileFlags


class WeatherFile(NamedTuple):
    outdoor_c: Floats
    read_irradiance: Callable[[], Floats]
    """Only a fleet with PV needs its file to have any."""


@dataclass
class Inputs:
    area: str | None
    timezone: str | None
    fill: Fill | None = None
    """None if the command has no `--fill`."""
    file_flags: Mapping[str, Sequence[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    """What the readers did, and the gaps that were filled or left free."""
    paths: list[Path] = field(default_factory=list)
    """Every file that was read."""

    def __post_init__(self) -> None:
        self.flags = FileFlags(self.file_flags, area=self.area, timezone=self.timezone or None)
        self.zone = ZoneInfo(self.timezone) if self.timezone else None
        self.local_zone = self.zone
        """The given zone, or else that of the price file's format."""
        self._prices: dict[Path, TimeSeries] = {}

    def series(
        self, path: Path, quantity: Quantity, span: tuple[datetime, datetime] | None = None
    ) -> TimeSeries:
        """`span` is the time that a typical year has to cover."""
        hints = self.flags.hints(path, quantity)
        if quantity is IRRADIANCE:
            # In a weather file, these are about the temperature.
            hints = hints.model_copy(update={"column": None, "unit": None})
        with self.flags.advising(path):
            series = read_series(path, Request(quantity, hints, span))
        notes = (f"{path}: {note}" for note in series.notes)
        self.notes += [note for note in notes if note not in self.notes]
        return series

    def price_series(self, path: Path) -> TimeSeries:
        if path not in self._prices:
            self._prices[path] = self.series(path, PRICE)
            self.local_zone = self.local_zone or self._prices[path].zone
        return self._prices[path]

    def instant(self, flag: str, text: str) -> datetime:
        try:
            moment = datetime.fromisoformat(text.strip())
        except ValueError:
            moment = None
        if moment is None or not 1971 <= moment.year < 2199:
            raise InputError(f"{flag}: {quoted(text)} is not a time such as 2024-01-16T12:00+01:00")
        if moment.tzinfo:
            return moment
        if self.local_zone is None:
            raise InputError(f"{flag}: {text} has no zone; add an offset, or pass --timezone")
        return in_zone(moment, self.local_zone)

    def horizon(
        self, prices: Path, start: str | None, end: str | None, minutes: int, most: int = MAX_SLICES
    ) -> TimeGrid:
        if minutes not in get_args(SliceMinutes):
            raise InputError(f"--slice-minutes must be 5, 15, 30 or 60, not {minutes}")
        series = self.price_series(prices)
        first = self.instant("--start", start) if start else series.start
        last = self.instant("--end", end) if end else series.end
        if not (start and end) and last <= first:
            raise InputError(
                f"{prices} only runs from {stamp(series.start)} to {stamp(series.end)}"
            )
        grid = TimeGrid.between(first, last, minutes)
        if grid.slices > most:
            raise InputError(
                f"{stamp(first)} to {stamp(last)} has {grid.slices} slices, and a plan at most "
                f"{most}; choose the horizon with --start and --end"
            )
        return grid

    def prices(self, path: Path, grid: TimeGrid) -> Floats:
        return self.on_grid(path, self.price_series(path), grid)

    def weather(self, path: Path, grid: TimeGrid) -> WeatherFile:
        outdoor_c = self.on_grid(path, self._over(path, TEMPERATURE, grid), grid)
        return WeatherFile(outdoor_c, partial(self.irradiance, path, grid))

    def irradiance(self, path: Path, grid: TimeGrid) -> Floats:
        series = self._over(path, IRRADIANCE, grid)
        return np.maximum(self.on_grid(path, series, grid), 0.0)

    def load(self, path: Path, grid: TimeGrid) -> Floats:
        return self.on_grid(path, self._over(path, LOAD, grid), grid)

    def co2(self, path: Path, grid: TimeGrid) -> Floats:
        return self.on_grid(path, self._over(path, CO2, grid), grid)

    def power_where_given(self, path: Path, grid: TimeGrid) -> Floats:
        """A target or a limit, with NaN where the file sets none."""
        self.paths.append(path)
        values = self._over(path, LOAD, grid).where_known(grid)
        if np.isnan(values).all():
            raise InputError(f"{path} has no value from {stamp(grid.start)} to {stamp(grid.end)}")
        if free := int(np.isnan(values).sum()):
            self.notes.append(f"{path} leaves {free} of {grid.slices} slices free")
        return values

    def _over(self, path: Path, quantity: Quantity, grid: TimeGrid) -> TimeSeries:
        return self.series(path, quantity, (grid.start, grid.end))

    def on_grid(self, path: Path, series: TimeSeries, grid: TimeGrid) -> Floats:
        self.paths.append(path)
        try:
            values = series.on_grid(grid, self.fill or "none")
        except GapError as gap:
            remedy = "start later" if gap.start <= grid.start else "end the plan earlier"
            if self.fill and gap.start > series.start:
                remedy = f"pass --fill previous, or {remedy}"
            raise InputError(f"{path} has {gap}; {remedy}") from None
        for start, end in series.gaps(grid.start, grid.end):
            gap_text = GapError(series.quantity, start, end)
            self.notes.append(f"{path} has {gap_text}; filled with the value before it")
        return values
