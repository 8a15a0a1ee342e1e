"""The base of the devices that a linear state-space model describes."""

from abc import abstractmethod
from datetime import datetime
from typing import Any

import numpy as np

from flexoffer import TimeGrid
from flexoffer.devices.base import (
    ANY_WEATHER,
    Condition,
    Device,
    HiddenStates,
    Moment,
    ObservedStep,
    Outlook,
    Setting,
    Weather,
)
from flexoffer.devices.linear.model import LinearModel
from flexoffer.devices.linear.projection import PROJECTIONS, Bounds, DeviationLimits
from flexoffer.devices.linear.tracking import TrackingProblem
from flexoffer.fields import Floats

_SHORTEST_LOOK_AHEAD_HOURS = 5 / 60


class LinearDevice(Device):
    """A device that estimates its model's state, makes offers from it, and keeps its limits."""

    bounds: Bounds = "state"
    """The form of its offers."""

    @property
    @abstractmethod
    def model(self) -> LinearModel: ...

    @property
    @abstractmethod
    def input_range(self) -> tuple[float, float]: ...

    @abstractmethod
    def forecast(self, outlook: Outlook) -> Floats:
        """The model's other inputs: a row for each slice."""

    @abstractmethod
    def _limits(self, grid: TimeGrid, margin_share: float) -> tuple[Floats, Floats]:
        """The limits on each output (column) at each slice's end (row)."""

    @abstractmethod
    def thermostats(self, grid: TimeGrid) -> tuple[Floats, Floats]:
        """Unsteered, it keeps the first output between these."""

    @abstractmethod
    def _input(self, setting: Setting, power_kw: float, level: float, now: datetime) -> float:
        """The model's input while the device draws this power."""

    @abstractmethod
    def _setting_for(self, u: float) -> Setting: ...

    def _tracking_problem(
        self, outlook: Outlook, condition: Condition, margin_share: float
    ) -> TrackingProblem:
        inputs = self.forecast(outlook)
        state = self._state(condition.hidden, condition.level, inputs[0])
        low, high = self._limits(outlook.grid, margin_share)
        return TrackingProblem(state, inputs, low, high, outlook.grid.slice_hours)

    def _state(self, hidden: HiddenStates, level: float, inputs: Floats) -> Floats:
        if len(hidden) == len(self.model.a):
            return np.array(hidden)
        return self.model.settled(level, inputs)

    def _projected(
        self,
        problem: TrackingProblem,
        u: Floats,
        default_kwh: Floats,
        headroom_kwh: Floats,
        u_per_kw: float,
    ) -> tuple[dict[str, Any], Floats]:
        """The offer's constraints around the input `u`, and the outputs that it gives."""
        outputs = self.model.run(problem.state, u, problem.inputs, problem.hours)[1]
        slack = np.maximum([problem.high - outputs, outputs - problem.low], 0.0)
        response = self.model.response(len(u), problem.hours) * u_per_kw / problem.hours
        limits = DeviationLimits(
            default_kwh, np.maximum(headroom_kwh, 0.0), response, slack, problem.hours
        )
        return PROJECTIONS[self.bounds](limits), outputs

    def _reach(self, state: Floats, inputs: Floats, hours: float) -> tuple[Floats, Floats]:
        """The outputs after that time with no input, and what one unit of input adds."""
        idle = self.model.run(state, np.zeros(1), inputs, hours)[1][0]
        return idle, self.model.response(1, hours)[0]

    def guarded(self, setting: Setting, moment: Moment, hours: float) -> Setting:
        if setting.power_kw is None:
            return setting
        hours = max(hours, _SHORTEST_LOOK_AHEAD_HOURS)
        outlook = Outlook.ahead(moment.now, hours, moment.weather or ANY_WEATHER)
        problem = self._tracking_problem(
            outlook, Condition(moment.level, hidden=moment.hidden), 0.5
        )
        idle, gain = self._reach(problem.state, problem.inputs, hours)
        safe = planned = self._input(setting, setting.power_kw, moment.level, moment.now)
        for y in np.flatnonzero(gain)[::-1]:  # The measured output has the last word.
            ends = (np.array([problem.low[0, y], problem.high[0, y]]) - idle[y]) / gain[y]
            safe = float(np.clip(np.clip(safe, *sorted(ends)), *self.input_range))
        return setting if abs(safe - planned) < 1e-3 else self._setting_for(safe)

    def expected(
        self,
        condition: Condition,
        setting: Setting,
        now: datetime,
        hours: float,
        weather: Weather | None,
    ) -> tuple[float, HiddenStates]:
        outlook = Outlook.ahead(now, hours, weather or ANY_WEATHER)
        inputs = self.forecast(outlook)
        state = self._state(condition.hidden, condition.level, inputs[0])
        if setting.power_kw is None:
            (idle, gain), (low, high) = (
                self._reach(state, inputs, hours),
                self.thermostats(outlook.grid),
            )
            missing = np.clip(idle[0], low[0], high[0]) - idle[0]
            u = float(np.clip(missing / gain[0] if gain[0] else 0.0, *self.input_range))
        else:
            u = self._input(setting, setting.power_kw, condition.level, now)
        states, outputs = self.model.run(state, np.array([u]), inputs, hours)
        return float(outputs[0, 0]), tuple(states[0].tolist())

    def level_after(
        self, level: float, setting: Setting, now: datetime, hours: float, weather: Weather | None
    ) -> float:
        return self.expected(Condition(level), setting, now, hours, weather)[0]

    def estimated(self, hidden: HiddenStates, step: ObservedStep) -> HiddenStates:
        inputs = self.forecast(Outlook.ahead(step.start, step.hours, step.weather or ANY_WEATHER))
        u = self._input(step.setting, step.energy_kwh / step.hours, step.level, step.start)
        before = self._state(hidden, step.level, inputs[0])
        states, outputs = self.model.run(before, np.array([u]), inputs, step.hours)
        state = self.model.corrected(states[0], step.level - outputs[0, 0], step.hours)
        return tuple(state.tolist())
