from typing import Annotated, Any

import numpy as np
from pydantic import Field
from sqlalchemy.orm import Mapped, mapped_column

from flexoffer import TimeGrid
from flexoffer.fields import MAX_SLICES, Instant, Model, SliceMinutes
from flexoffer.series import TimeSeries
from foa.tables import Table


class Forecast(Model):
    start: Instant
    slice_minutes: SliceMinutes
    temp_c: Annotated[
        list[Annotated[float, Field(ge=-90, le=60)]], Field(min_length=1, max_length=MAX_SLICES)
    ]

    def series(self) -> TimeSeries:
        edges = TimeGrid(self.start, len(self.temp_c), self.slice_minutes).edges
        return TimeSeries("outdoor temperature", edges[:-1], edges[1:], np.array(self.temp_c))


class WeatherRow(Table):
    __tablename__ = "weather"

    id: Mapped[str] = mapped_column(primary_key=True)
    forecast: Mapped[dict[str, Any]]
