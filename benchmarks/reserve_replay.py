"""Replay every call of a reserve in the simulator, beside a twin of the fleet that is not called.

During a call, both follow their schedules. Before and after it, each slice also makes up for how
far the device is from its planned level, as an agent's next plan would. The agent's own settings
and comfort guard command the devices throughout.
"""

from bisect import bisect_left
from collections.abc import Sequence
from datetime import timedelta
from functools import cache, lru_cache
from random import Random
from typing import NamedTuple

import numpy as np

from flexoffer import FlexOffer, Schedule
from flexoffer.devices.base import OFF, ON, Device, Moment, Outlook, Setting, Weather
from flexoffer.devices.heat_pump import HeatPump
from flexoffer.devices.sg_ready import ModeHistory
from flexoffer.devices.signals import Command
from flexoffer.devices.water_heater import WaterHeater
from flexoffer.directions import SIGNS
from flexoffer.fields import Floats
from flexoffer.markets.reserve.estimate import Reserve
from flexoffer.markets.reserve.product import Call
from flexoffer.simulator import Simulated
from flexoffer.simulator.world import RunningDevice
from foa.control.controller import LOOK_AHEAD

_MINUTE, _HOUR = timedelta(minutes=1), timedelta(hours=1)
_STEPS_A_MINUTE = 6
"""As the agent takes by default."""


class ReplayedCall(NamedTuple):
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

    def run_call(self, running: RunningDevice, call: Call, energy_kwh: Floats) -> Floats:
        """Run through the call and its rebound, and return the kW in the call's slices."""
        levels, own = self.levels(energy_kwh), energy_kwh[call.first : call.end].round(4).tolist()
        drawn = [self._run_slice(running, call.first, tuple(own[: k + 1])) for k in range(len(own))]
        for t in range(call.end, call.back):
            self.correct(running, t, energy_kwh[t], levels[t])
        return np.array(drawn) / self.grid.slice_hours

    def correct(self, running: RunningDevice, t: int, planned_kwh: float, level: float) -> None:
        """Run one slice, and make up in it for the distance from the planned level."""
        wanted_kwh = planned_kwh - self._surplus_kwh(running.physics, level)
        kwh = min(max(wanted_kwh, 0), self.offer.max_energy_kwh[t])
        self._run_slice(running, t, (round(float(kwh), 4),))

    def levels(self, energy_kwh: Floats) -> Floats:
        """The planned level at each slice's start. A pool pump's is what it has drawn."""
        if self.device.level_is_power or not (state := self.offer.state):
            return np.append(0.0, np.cumsum(energy_kwh))
        return np.append(state.initial, state.replay(energy_kwh))

    def _surplus_kwh(self, physics: Simulated, level: float) -> float:
        """How far the device is above a level, in the offer's kind of energy."""
        if self.device.level_is_power or not (state := self.offer.state):
            return physics.imported_kwh - level
        return float((physics.level - level) / np.mean(state.gain))

    def _run_slice(
        self, running: RunningDevice, first: int, energy_kwh: tuple[float, ...]
    ) -> float:
        """Run the last slice of a schedule that begins at `first`, and return its kWh."""
        t, before = first + len(energy_kwh) - 1, running.physics.imported_kwh
        running.weather = self._weather[t]
        steer = self._modulate if isinstance(self.device, HeatPump) else self._switch
        steer(running, first, energy_kwh)
        return running.advance(self.grid.time(t + 1)).imported_kwh - before

    def _modulate(self, running: RunningDevice, first: int, energy_kwh: tuple[float, ...]) -> None:
        moment = self._moment(first, energy_kwh, 0)
        start, planned = moment.now, self.device.setting(moment)
        for now in (start + n * LOOK_AHEAD for n in range(self.grid.step // LOOK_AHEAD)):
            moment = moment._replace(now=now, level=running.advance(now).level)
            power_kw = self.device.guarded(planned, moment, LOOK_AHEAD / _HOUR).power_kw
            running.send(Command(now, None, power_kw=power_kw))

    def _switch(self, running: RunningDevice, first: int, energy_kwh: tuple[float, ...]) -> None:
        t = first + len(energy_kwh) - 1
        minutes_on, guard_c = self._steps_on(first, energy_kwh) / _STEPS_A_MINUTE, self._guard_c(t)
        now = self.grid.time(t)
        for minute in range(self.grid.slice_minutes):
            too_cold = running.advance(now).level < guard_c
            share = 1 if too_cold else min(max(minutes_on - minute, 0), 1)
            if share:
                running.send(Command(now, None, ON))
            if share < 1:
                running.send(Command(now + share * _MINUTE, None, OFF))
            now += _MINUTE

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


def replay(reserve: Reserve, devices: Sequence[Device], outlook: Outlook) -> list[ReplayedCall]:
    """Replay each call on modulating heat pumps, pool pumps and water heaters.

    Their offers must span the outlook.
    """
    baseline, offers = reserve.fleet.baseline, {offer.id: offer for offer in reserve.fleet.offers}
    agents = [_Agent(device, offers[device.id], outlook) for device in devices]
    fleet = [RunningDevice(device, Random(device.id), outlook.grid.start) for device in devices]
    planned = [agent.levels(baseline[agent.offer.id].energy_kwh) for agent in agents]
    usual = [baseline[device.id].energy_kwh for device in devices]

    def run_fork(i: int, call: Call, energy_kwh: Floats) -> tuple[Floats, RunningDevice]:
        """A copy of device `i`: its kW during the call, and itself after the rebound."""
        fork = fleet[i].fork()
        return agents[i].run_call(fork, call, energy_kwh), fork

    results, run_twin = [], lru_cache(len(devices))(lambda i, call: run_fork(i, call, usual[i]))
    for call in reserve.product.calls:
        t = call.first
        for direction, sign in enumerate(SIGNS):
            if (offered_kw := reserve.amounts_kw[direction, t]) <= 1e-3:
                continue
            called, change_kw, left_kwh = reserve.called(t, direction), np.zeros(call.end - t), 0.0
            for i, own in enumerate(called[device.id].energy_kwh for device in devices):
                if np.abs(own - usual[i]).max() > 1e-9:  # Otherwise it is its twin.
                    (kw, fork), (twin_kw, twin) = run_fork(i, call, own), run_twin(i, call)
                    change_kw += kw - twin_kw
                    left_kwh += abs(fork.physics.kwh_beyond(twin.physics, fork.weather))
            results.append(ReplayedCall(offered_kw, sign * change_kw, left_kwh))
        for agent, running, levels, energy_kwh in zip(agents, fleet, planned, usual, strict=True):
            agent.correct(running, t, energy_kwh[t], levels[t])
    return results
