"""A device's own readings as arrays, and the house that a heat pump's readings show."""

from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import numpy as np

from flexoffer.devices.heat_pump import HeatPump
from flexoffer.fields import Floats, Ints
from flexoffer.learning.errors import CannotLearn
from flexoffer.learning.house import HouseFit, fit_history
from flexoffer.learning.stretches import HouseHistory
from flexoffer.series import TimeSeries
from flexoffer.timegrid import TimeGrid

HOUSE_HISTORY = timedelta(days=21)
"""How much of its past a house is fitted to."""


class Readings(NamedTuple):
    """One entry for each metered slice, in time order, with NaN for what is missing."""

    starts: Ints
    ends: Ints
    kw: Floats
    level: Floats
    outdoor_c: Floats
    ghi_w_per_m2: Floats

    @property
    def power(self) -> TimeSeries:
        return TimeSeries("load", self.starts, self.ends, self.kw)


def learn_house(pump: HeatPump, readings: Readings) -> HouseFit:
    """Fit the pump's house. Raises `CannotLearn` unless the readings give a firm model.

    A reading has its slice's energy and weather, and the temperature at its end.
    """
    times = np.union1d(readings.starts, readings.ends)
    indoor_c, outdoor_c, heat_kw, sun = np.full((4, len(times)), np.nan)
    opens = np.searchsorted(times, readings.starts)
    indoor_c[np.searchsorted(times, readings.ends)] = readings.level
    outdoor_c[opens], sun[opens] = readings.outdoor_c, readings.ghi_w_per_m2
    heat_kw[opens] = readings.kw * pump.cop_at(readings.outdoor_c)
    if isinstance(pump.internal_gains_kw, list):
        ticks = (times - times[0]) // 300
        grid = TimeGrid(datetime.fromtimestamp(times[0], UTC), int(ticks[-1]) + 1, 5)
        heat_kw += pump.internal_kw(grid)[ticks]
    has_sun = np.isfinite(readings.ghi_w_per_m2).mean() > 0.5
    fit = fit_history(
        HouseHistory(times / 3600, indoor_c, outdoor_c, heat_kw, sun if has_sun else None)
    )
    if fit.is_rough:
        raise CannotLearn("the history gives only a rough model so far")
    return fit
