"""A forecast of outdoor temperature and irradiance, in slices of equal length."""

from datetime import datetime
from typing import Annotated, Self
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import Field, model_validator

from flexoffer import TimeGrid
from flexoffer.devices.base import Outlook, Weather
from flexoffer.fields import MAX_SLICES, Floats, Instant, Model, SliceMinutes
from flexoffer.series import TimeSeries


class Forecast(Model):
    start: Instant
    slice_minutes: SliceMinutes
    temp_c: Annotated[
        list[Annotated[float, Field(ge=-90, le=60)]], Field(min_length=1, max_length=MAX_SLICES)
    ]
    ghi_w_per_m2: list[Annotated[float, Field(ge=0, le=1600)]] | None = None
    """Global horizontal irradiance, as the mean of each slice. PV needs it."""

    @model_validator(mode="after")
    def _equally_long(self) -> Self:
        if self.ghi_w_per_m2 is not None and len(self.ghi_w_per_m2) != len(self.temp_c):
            raise ValueError(
                f"ghi_w_per_m2 has {len(self.ghi_w_per_m2)} slices, "
                f"but temp_c has {len(self.temp_c)}"
            )
        return self

    def grid(self) -> TimeGrid:
        return TimeGrid(self.start, len(self.temp_c), self.slice_minutes)

    def at(self, moment: datetime) -> Weather | None:
        t = (moment - self.start) // self.grid().step
        if not 0 <= t < len(self.temp_c):
            return None
        return Weather(self.temp_c[t], self.ghi_w_per_m2[t] if self.ghi_w_per_m2 else None)

    def outlook(self, grid: TimeGrid, zone: ZoneInfo) -> Outlook:
        edges = self.grid().edges

        def on_grid(quantity: str, values: list[float]) -> Floats:
            return TimeSeries(quantity, edges[:-1], edges[1:], np.array(values)).on_grid(grid)

        outdoor_c = on_grid("outdoor temperature", self.temp_c)
        sun = on_grid("solar irradiance", self.ghi_w_per_m2) if self.ghi_w_per_m2 else None
        return Outlook(grid, zone, outdoor_c, sun)
