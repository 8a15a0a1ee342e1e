"""Every call of a reserve in the simulator, beside a twin of the fleet that is not called.

During a call, both follow their schedules blindly. Before and after it, each slice also makes up
for how far the device is from its planned level, as an agent's next plan would.
"""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from datetime import timedelta
from itertools import cycle
from random import Random
from typing import NamedTuple

import numpy as np

from flexoffer import FlexOffer, Schedule
from flexoffer.aggregation.lineup import heat_factor
from flexoffer.fields import Floats
from fman.reserve.estimate import Reserve
from fman.reserve.product import SIGNS, Call
from foa.devices import Device, Outlook, Weather
from foa.devices.base import ModeHistory, Moment, Setting
from foa.drivers.base import Command
from foa.drivers.simulated import SIMULATED, Simulated

_MINUTE = timedelta(minutes=1)


class Replayed(NamedTuple):
    offered_kw: float
    delivered_kw: Floats
    """In each slice of the call."""
    left_kwh: float
    """What it would take, when the rebound ends, to bring each device to its twin's level."""


class _Twin(NamedTuple):
    offer: FlexOffer
    physics: Simulated
    settings: dict[tuple[int, float], list[Setting]]
    """For each minute, by slice and energy. Working them out is most of a replay's time."""

    def copy(self) -> "_Twin":
        device = self.physics.device
        return _Twin(self.offer, deepcopy(self.physics, {id(device): device}), self.settings)

    def ahead(self, schedule: Schedule, t: int) -> float:
        """Of the schedule as slice `t` begins, in the offer's energy."""
        if self.physics.device.level_is_power or not (state := self.offer.state):
            return float(self.physics.imported_kwh - schedule.energy_kwh[:t].sum())
        planned = np.append(state.initial, state.replay(schedule.energy_kwh))[t]
        return float((self.physics.level - planned) / np.mean(state.gain))

    def run(self, schedule: Schedule, outlook: Outlook, t: int, corrects: bool) -> float:
        """Returns the slice's mean power."""
        physics, grid, weather = self.physics, outlook.grid, Weather(float(outlook.outdoor_c[t]))
        if corrects:
            energy = np.clip(
                schedule.energy_kwh - self.ahead(schedule, t), 0, self.offer.max_energy_kwh
            )
            schedule = schedule.model_copy(update={"energy_kwh": energy})
        device, level, before = physics.device, physics.level, physics.imported_kwh
        minutes = [grid.time(t) + minute * _MINUTE for minute in range(grid.slice_minutes)]
        if (key := (t, round(schedule.energy_kwh[t], 3))) not in self.settings:
            self.settings[key] = [
                device.setting(
                    Moment(self.offer, schedule, now, level, level, weather, ModeHistory())
                )
                for now in (minutes if device.setting_lasts <= _MINUTE else minutes[:1])
            ]
        for now, (mode, power_kw) in zip(minutes, cycle(self.settings[key]), strict=False):
            physics.step(now, 1 / 60, weather, Command(now, None, mode, None, power_kw))
        return (physics.imported_kwh - before) / grid.slice_hours


def replay(reserve: Reserve, devices: Sequence[Device], outlook: Outlook) -> list[Replayed]:
    """The devices must modulate, and their offers span the outlook."""
    baseline, offers = reserve.fleet.baseline, {offer.id: offer for offer in reserve.fleet.offers}
    fleet = [_Twin(offers[d.id], SIMULATED[type(d)](d, Random(d.id), None), {}) for d in devices]

    def through(call: Call, schedules: Mapping[str, Schedule]) -> tuple[Floats, Floats]:
        """The fleet's kW during the call, and each device's kWh ahead of the baseline after it."""
        load_kw, ahead_kwh = np.zeros(call.back), []
        for twin in map(_Twin.copy, fleet):
            for t in range(call.first, call.back):
                load_kw[t] += twin.run(schedules[twin.offer.id], outlook, t, t >= call.end)
            ahead = twin.ahead(baseline[twin.offer.id], call.back)
            ahead_kwh.append(ahead / np.mean(heat_factor(twin.offer)))
        return load_kw[call.first : call.end], np.array(ahead_kwh)

    results = []
    for call in reserve.product.calls:
        usual_kw, usual_kwh = through(call, baseline)
        for direction, sign in enumerate(SIGNS):
            if (offered_kw := reserve.amounts_kw[direction, call.first]) > 1e-3:
                load_kw, ahead_kwh = through(call, reserve.called(call.first, direction))
                left_kwh = np.abs(ahead_kwh - usual_kwh).sum()
                results.append(Replayed(offered_kw, sign * (load_kw - usual_kw), left_kwh))
        for twin in fleet:
            twin.run(baseline[twin.offer.id], outlook, call.first, corrects=True)
    return results
