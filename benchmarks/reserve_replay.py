"""Every call of a reserve in the simulator, beside a twin of the fleet that is not called.

During a call, both follow their schedules. Before and after it, each slice also makes up for how
far the device is from its planned level, as an agent's next plan would. The agent's own settings
and comfort guard command the devices throughout.
"""

from bisect import bisect_left
from collections.abc import Sequence
from copy import copy
from datetime import timedelta
from functools import cache, lru_cache
from random import Random
from typing import NamedTuple

import numpy as np

from flexoffer import FlexOffer, Schedule
from flexoffer.aggregation.lineup import heat_factor
from flexoffer.devices.base import OFF, ON, Device, ModeHistory, Moment, Outlook, Setting, Weather
from flexoffer.devices.heat_pump import HeatPump
from flexoffer.devices.signals import Command
from flexoffer.devices.water_heater import WaterHeater
from flexoffer.fields import Floats
from flexoffer.markets.reserve.estimate import Reserve
from flexoffer.markets.reserve.product import SIGNS, Call
from flexoffer.simulator import SIMULATED, Simulated
from foa.control.controller import LOOK_AHEAD

_MINUTE, _HOUR = timedelta(minutes=1), timedelta(hours=1)
_STEPS_A_MINUTE = 6
"""As the agent takes by default."""


class Replayed(NamedTuple):
    offered_kw: float
    delivered_kw: Floats
    """In each slice of the call."""
    left_kwh: float
    """What it would take, when the rebound ends, to bring each device to its twin's level."""


class _Agent:
    """Steers one device in every replay. Its decisions take most of the time, and are cached."""

    def __init__(self, device: Device, offer: FlexOffer, outlook: Outlook) -> None:
        self.device, self.offer, self.grid = device, offer, outlook.grid
        self._weather = [Weather(celsius) for celsius in outlook.outdoor_c.tolist()]
        self._steps_on, self._guard_c = cache(self._find_steps_on), cache(self._find_guard_c)

    def through(self, physics: Simulated, call: Call, energy_kwh: Floats) -> Floats:
        """Run to the rebound's end. Returns the kW of the call's slices."""
        levels, own = self.levels(energy_kwh), energy_kwh[call.first : call.end].round(4).tolist()
        drawn = [self._run(physics, call.first, tuple(own[: k + 1])) for k in range(len(own))]
        for t in range(call.end, call.back):
            self.correct(physics, t, energy_kwh[t], levels[t])
        return np.array(drawn) / self.grid.slice_hours

    def correct(self, physics: Simulated, t: int, planned_kwh: float, level: float) -> None:
        kwh = min(max(planned_kwh - self.ahead(physics, level), 0), self.offer.max_energy_kwh[t])
        self._run(physics, t, (round(float(kwh), 4),))

    def levels(self, energy_kwh: Floats) -> Floats:
        """At each slice's start. A pool pump's is what it has drawn."""
        if self.device.level_is_power or not (state := self.offer.state):
            return np.append(0.0, np.cumsum(energy_kwh))
        return np.append(state.initial, state.replay(energy_kwh))

    def ahead(self, physics: Simulated, level: float) -> float:
        """In the offer's energy."""
        if self.device.level_is_power or not (state := self.offer.state):
            return physics.imported_kwh - level
        return float((physics.level - level) / np.mean(state.gain))

    def _run(self, physics: Simulated, first: int, energy_kwh: tuple[float, ...]) -> float:
        """The last slice of a schedule that begins at `first`. Returns its kWh."""
        t, before = first + len(energy_kwh) - 1, physics.imported_kwh
        start, weather = self.grid.time(t), self._weather[t]
        if isinstance(self.device, HeatPump):
            moment, hours = self._moment(first, energy_kwh, 0), LOOK_AHEAD / _HOUR
            planned = self.device.setting(moment)
            for now in (start + n * LOOK_AHEAD for n in range(self.grid.step // LOOK_AHEAD)):
                moment = moment._replace(now=now, level=physics.level)
                power_kw = self.device.guarded(planned, moment, hours).power_kw
                physics.step(now, hours, weather, Command(now, None, None, None, power_kw))
            return physics.imported_kwh - before
        on, off = (Command(start, None, mode, None, None) for mode in (ON, OFF))
        minutes_on, guard_c = self._steps_on(first, energy_kwh) / _STEPS_A_MINUTE, self._guard_c(t)
        for minute in range(self.grid.slice_minutes):
            now = start + minute * _MINUTE
            share = 1 if physics.level < guard_c else min(max(minutes_on - minute, 0), 1)
            if share:
                physics.step(now, share / 60, weather, on)
            if share < 1:
                physics.step(now, (1 - share) / 60, weather, off)
        return physics.imported_kwh - before

    def _moment(self, first: int, energy_kwh: tuple[float, ...], step: int) -> Moment:
        t = first + len(energy_kwh) - 1
        schedule = Schedule.model_construct(
            start=self.grid.time(first), energy_kwh=np.array(energy_kwh)
        )
        now = self.grid.time(t) + step * _MINUTE / _STEPS_A_MINUTE
        return Moment(self.offer, schedule, now, 0.0, 0.0, self._weather[t], ModeHistory())

    def _find_steps_on(self, first: int, energy_kwh: tuple[float, ...]) -> int:
        def is_off(step: int) -> bool:
            return self.device.setting(self._moment(first, energy_kwh, step)).mode == OFF

        steps = range(self.grid.slice_minutes * _STEPS_A_MINUTE)
        return 0 if is_off(0) else bisect_left(steps, True, key=is_off)

    def _find_guard_c(self, t: int) -> float:
        """The temperature under which the agent heats a tank, whatever its schedule says."""
        if not isinstance(tank := self.device, WaterHeater):
            return -np.inf

        def is_safe(level: float) -> bool:
            moment = self._moment(t, (0.0,), 0)._replace(level=level)
            return tank.guarded(Setting(OFF), moment, LOOK_AHEAD / _HOUR).mode == OFF

        levels = np.linspace(tank.min_temp_c, tank.min_temp_c + 5, 127).tolist()
        return float(levels[bisect_left(levels, True, key=is_safe)])


def replay(reserve: Reserve, devices: Sequence[Device], outlook: Outlook) -> list[Replayed]:
    """For modulating heat pumps, pool pumps and water heaters, whose offers span the outlook."""
    baseline, offers = reserve.fleet.baseline, {offer.id: offer for offer in reserve.fleet.offers}
    agents = [_Agent(device, offers[device.id], outlook) for device in devices]
    fleet = [SIMULATED[type(device)](device, Random(device.id), None) for device in devices]
    planned = [agent.levels(baseline[agent.offer.id].energy_kwh) for agent in agents]

    def outcome(i: int, call: Call, energy_kwh: Floats) -> Floats:
        """A device's kW during the call, and its kWh ahead of the baseline after the rebound."""
        agent, physics = agents[i], copy(fleet[i])
        load_kw = agent.through(physics, call, energy_kwh)
        ahead = agent.ahead(physics, planned[i][call.back]) / np.mean(heat_factor(agent.offer))
        return np.append(load_kw, ahead)

    results, usual = [], [baseline[device.id].energy_kwh for device in devices]
    twin = lru_cache(len(devices))(lambda i, call: outcome(i, call, usual[i]))
    for call in reserve.product.calls:
        t = call.first
        for direction, sign in enumerate(SIGNS):
            if (offered_kw := reserve.amounts_kw[direction, t]) > 1e-3:
                called, change = (
                    reserve.called(t, direction),
                    np.zeros((len(fleet), call.end - t + 1)),
                )
                for i, own in enumerate(called[device.id].energy_kwh for device in devices):
                    if np.abs(own - usual[i]).max() > 1e-9:  # Otherwise it is its twin.
                        change[i] = outcome(i, call, own) - twin(i, call)
                left_kwh = np.abs(change[:, -1]).sum()
                results.append(Replayed(offered_kw, sign * change[:, :-1].sum(axis=0), left_kwh))
        for agent, physics, levels in zip(agents, fleet, planned, strict=True):
            agent.correct(physics, t, baseline[agent.offer.id].energy_kwh[t], levels[t])
    return results
