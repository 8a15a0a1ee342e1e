"""Join temperature and sunshine into the one forecast that agents pull."""

from datetime import datetime

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer import TimeGrid
from flexoffer.formats import NoData
from flexoffer.messages import CellWeather
from flexoffer.series import TimeSeries
from fman.core.epoch import floor_to
from fman.inputs.feeds.schemas import FeedKind
from fman.inputs.feeds.tables import FeedRow


def as_forecast(temperature: TimeSeries, sunshine: TimeSeries, now: datetime) -> CellWeather:
    """The forecast from the present hour to the first that lacks a value."""
    start = floor_to(now, 60)
    hours = max(int((temperature.end - start).total_seconds()) // 3600, 1)
    temp_c, ghi = (own.where_known(TimeGrid(start, hours, 60)) for own in (temperature, sunshine))
    known = int(np.argmax(np.append(np.isnan(temp_c + ghi), True)))
    if not known:
        raise NoData("the forecast does not cover the present")
    return CellWeather(
        fetched_at=now,
        start=start,
        slice_minutes=60,
        temp_c=temp_c[:known].tolist(),
        ghi_w_per_m2=np.maximum(ghi[:known], 0).tolist(),
    )


def weather_fetched_at(db: Session, cell_id: str) -> datetime | None:
    return db.scalar(select(FeedRow.fetched_at).filter_by(cell_id=cell_id, kind=FeedKind.WEATHER))
