from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from flexoffer.series import GapError, TimeSeries
from flexoffer.timegrid import TimeGrid


@pytest.mark.parametrize(("month", "day", "slices"), [(3, 31, 92), (1, 16, 96), (10, 27, 100)])
def test_a_local_day_follows_the_clock_change(month, day, slices):
    start = datetime(2024, month, day, tzinfo=ZoneInfo("Europe/Copenhagen"))
    assert TimeGrid.between(start, start + timedelta(days=1)).slices == slices


def test_hourly_prices_repeat_and_a_gap_is_filled_only_when_asked():
    starts = np.array([0, 7200])
    prices = TimeSeries("price", starts, starts + 3600, np.array([10.0, 30.0]))
    grid = TimeGrid(datetime(1970, 1, 1, tzinfo=UTC), 6, 30)
    with pytest.raises(GapError, match="no price from 1970-01-01T01:00Z to 1970-01-01T02:00Z"):
        prices.on_grid(grid)
    assert prices.on_grid(grid, "previous").tolist() == [10, 10, 10, 10, 30, 30]
