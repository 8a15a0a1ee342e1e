"""Hold observed weather as an hourly table, which forecasts read by day."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta, timezone
from functools import cached_property
from typing import Annotated, Self

import numpy as np
from pydantic import AwareDatetime, BeforeValidator, Field, model_validator

from flexoffer import InputError
from flexoffer.constraints import require_within
from flexoffer.fields import Floats, Ints, Model

CLOUD_TYPES = 13
MAX_YEARS = 30
RANGES = {
    "temp_c": (-90, 70),
    "ghi_w_per_m2": (0, 1600),
    "cloud_type": (0, CLOUD_TYPES - 1),
    "pressure_hpa": (300, 1200),
    "wind_m_per_s": (0, 120),
    "humidity_percent": (0, 110),
}
TEMP, GHI, CLOUD, PRESSURE, WIND, HUMIDITY = range(len(RANGES))
_HOUR = timedelta(hours=1)

Hourly = Annotated[
    list[float],
    Field(min_length=1, max_length=MAX_YEARS * 8784),
    BeforeValidator(lambda values: values.tolist() if isinstance(values, np.ndarray) else values),
]


class Observations(Model):
    """The weather that was observed at one place, in consecutive hours."""

    latitude_deg: Annotated[float, Field(ge=-66, le=66)]
    longitude_deg: Annotated[float, Field(ge=-180, le=180)]
    start: AwareDatetime
    """With the offset of the place's standard time, whose midnights start the days."""
    temp_c: Hourly
    ghi_w_per_m2: Hourly
    cloud_type: Hourly
    """CLAVR-x, as in the NSRDB: 0 and 1 are clear, and 2 to 12 cloudy."""
    pressure_hpa: Hourly
    wind_m_per_s: Hourly
    humidity_percent: Hourly

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not 1971 <= self.start.year < 2169 or self.start.minute or self.start.second:
            raise ValueError("start must be a whole hour from 1971 to 2168")
        for name, (low, high) in RANGES.items():
            if len(values := getattr(self, name)) != len(self.temp_c):
                raise ValueError(f"{name} has {len(values)} hours, but temp_c {len(self.temp_c)}")
            require_within(name, np.array(values), low, high)
        return self


@dataclass(frozen=True, eq=False)
class WeatherHistory:
    """The hourly weather of one place. Days are numbered from `start`."""

    latitude_deg: float
    longitude_deg: float
    start: datetime
    """A midnight in standard time."""
    values: Floats
    """By hour and quantity, with NaN for a gap."""

    @classmethod
    def of(cls, runs: Sequence[Observations]) -> Self:
        first = min(runs, key=lambda run: run.start)
        zone = timezone(first.start.utcoffset() or timedelta())
        start = datetime.combine(first.start.date(), time(), zone)
        hours = max((run.start - start) // _HOUR + len(run.temp_c) for run in runs)
        if hours > MAX_YEARS * 8784:
            raise InputError(f"the weather history spans more than {MAX_YEARS} years")
        values = np.full((hours, len(RANGES)), np.nan)
        for run in runs:
            if np.hypot(*np.subtract(_place(run), _place(first))) > 0.1:
                raise InputError(
                    f"the weather history is from two places: {_place(first)} and {_place(run)}"
                )
            at = (run.start - start) // _HOUR
            values[at : at + len(run.temp_c)] = np.transpose([getattr(run, n) for n in RANGES])
        return cls(first.latitude_deg, first.longitude_deg, start, values)

    def before(self, moment: datetime) -> Self:
        """The hours that had ended by then."""
        return replace(self, values=self.values[: max((moment - self.start) // _HOUR, 0)])

    def midnight(self, day: int) -> datetime:
        return self.start + timedelta(days=int(day))

    def number(self, day: date) -> int:
        return (day - self.start.date()).days

    @cached_property
    def days(self) -> Ints:
        return np.arange(-(-len(self.values) // 24))

    def hours(self, days: Ints, first: int = 0, count: int = 24) -> Floats:
        """By day, hour and quantity, from `first` hours after each midnight. NaN if unknown."""
        at = 24 * days[:, None] + first + np.arange(count)
        padded = np.vstack([self.values, np.full(len(RANGES), np.nan)])
        return padded[np.where((at >= 0) & (at < len(self.values)), at, -1)]

    def months(self, days: Ints) -> Ints:
        return np.array([self.midnight(day).month - 1 for day in days], np.int64)

    def year_angles(self, days: Ints) -> Floats:
        return 2 * np.pi / 365.25 * np.array([self.midnight(d).timetuple().tm_yday for d in days])

    def sun(self, days: Ints, hours: Floats) -> Floats:
        """The extraterrestrial irradiance on level ground, in W/m², at those hours of each day."""
        from pvlib import irradiance, solarposition

        day_of_year = self.year_angles(days)[:, None] * 365.25 / (2 * np.pi)
        utc = self.start.astimezone(UTC)
        solar = utc.hour + utc.minute / 60 + hours + self.longitude_deg / 15
        solar = solar + solarposition.equation_of_time_spencer71(day_of_year) / 60
        zenith = solarposition.solar_zenith_analytical(
            np.radians(self.latitude_deg),
            np.radians(15 * (solar - 12)),
            solarposition.declination_spencer71(day_of_year),
        )
        top = irradiance.get_extra_radiation(day_of_year, method="asce")
        return np.asarray(top * np.maximum(np.cos(zenith), 0))


def _place(run: Observations) -> tuple[float, float]:
    return run.latitude_deg, run.longitude_deg
