"""The agent's daily refit of each house, from what it has measured."""

from contextlib import suppress

import numpy as np

from flexoffer.devices.base import Weather
from flexoffer.devices.heat_pump import HeatPump
from flexoffer.learning.errors import CannotLearn
from fmts.simulate.study import Study
from foa.control.snapshot import DeviceState
from foa.learning.study import HOUSE_MEMORY, Readings, learn_house


class Learning:
    def __init__(self, study: Study, fleet: list[DeviceState]) -> None:
        self._grid = grid = study.grid
        self._pumps = [(w, w.stated) for w in fleet if isinstance(w.stated, HeatPump)]
        # At each slice's start: every meter and sensor, and the forecast for the slice.
        self._measured = np.full((grid.slices, len(self._pumps), 2), np.nan)
        self._weather = np.full((grid.slices, 2), np.nan)

    def note(self, t: int, weather: Weather | None) -> None:
        """Call it once the devices have been measured at the start of that slice."""
        if t < 0 or not self._pumps:
            return
        self._weather[t] = np.array(weather, float)
        for n, (watched, _) in enumerate(self._pumps):
            if meter := watched.memory.meter:
                self._measured[t, n] = meter.imported_kwh, watched.memory.condition.level
        if t and t * self._grid.slice_minutes % 1440 == 0:
            self._refit(max(t - HOUSE_MEMORY // self._grid.step, 0), t)

    def _refit(self, first: int, end: int) -> None:
        edges, weather = self._grid.edges[first : end + 1], self._weather[first:end].T
        for n, (watched, pump) in enumerate(self._pumps):
            kwh, level = self._measured[first : end + 1, n].T
            kw = np.diff(kwh) / self._grid.slice_hours
            readings = Readings(edges[:-1], edges[1:], kw, level[1:], *weather)
            with suppress(CannotLearn):
                watched.device = learn_house(pump, readings).applied_to(pump)
