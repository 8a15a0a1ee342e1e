"""Refit each house's model once a day from the agent's measurements, as the agent does."""

from contextlib import suppress

import numpy as np

from flexoffer.devices.base import Weather
from flexoffer.devices.heat_pump import HeatPump
from flexoffer.learning.errors import CannotLearn
from flexoffer.learning.readings import HOUSE_HISTORY, Readings, learn_house
from fmts.simulation.backtest.setup import Backtest
from foa.control.device_state import DeviceState


class HouseLearning:
    def __init__(self, backtest: Backtest, fleet: list[DeviceState]) -> None:
        self._grid = grid = backtest.grid
        self._pumps = [(s, s.stated) for s in fleet if isinstance(s.stated, HeatPump)]
        # At each slice's start: every meter and sensor, and the forecast for the slice.
        self._measured = np.full((grid.slices, len(self._pumps), 2), np.nan)
        self._weather = np.full((grid.slices, 2), np.nan)

    def record(self, t: int, weather: Weather | None) -> None:
        """Call it once the devices have been measured at the start of that slice."""
        if t < 0 or not self._pumps:
            return
        self._weather[t] = np.array(weather, float)
        for n, (state, _) in enumerate(self._pumps):
            if meter := state.memory.meter:
                self._measured[t, n] = meter.imported_kwh, state.memory.condition.level
        if t and t * self._grid.slice_minutes % 1440 == 0:
            self._refit(max(t - HOUSE_HISTORY // self._grid.step, 0), t)

    def _refit(self, first: int, end: int) -> None:
        edges, weather = self._grid.edges[first : end + 1], self._weather[first:end].T
        for n, (state, pump) in enumerate(self._pumps):
            kwh, level = self._measured[first : end + 1, n].T
            kw = np.diff(kwh) / self._grid.slice_hours
            readings = Readings(edges[:-1], edges[1:], kw, level[1:], *weather)
            with suppress(CannotLearn):
                state.device = learn_house(pump, readings).applied_to(pump)
