"""The yardstick for a measured saving: what plans with perfect foresight would save.

They know every price, each room's and battery's true parameters, and each house's own weather, so
they keep no safety margin. They obey the same limits, switching rules and daily mean temperatures
as the agent's plans. Other devices are planned as their owners describe them, and every device on
its own, so a site's tariff and fuse play no part. The result is valued as a metered saving is.

It is no strict bound. Its plans take no account of what a fuller store is worth at the end, so in a
run of a few hours an agent can come out slightly ahead.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from flexoffer import FlexOffer, Goal, Method, Schedule, electricity_kwh, plan
from flexoffer.devices import sg_ready
from flexoffer.devices.base import Condition, Device, Outlook
from flexoffer.devices.heat_pump import HeatPump
from flexoffer.devices.sg_ready import ModeHistory
from flexoffer.fields import Floats
from flexoffer.simulator import Simulated, SimulatedBattery, SimulatedRoom
from flexoffer.simulator.case import Case
from flexoffer.simulator.savings import Savings, device_savings
from flexoffer.simulator.world import World
from flexoffer.sites.loads import load_kwh

_Choose = Callable[[FlexOffer, Goal], Schedule]


class _Operation(NamedTuple):
    """How a device runs through the whole case."""

    energy_kwh: Floats
    final_level: float | None
    """None if its offer has no state."""


def perfect_foresight(case: Case) -> Savings:
    """What the case's devices would save under perfect foresight.

    Only heat pumps can run for longer than one offer can span.
    """
    world, start = World(case.seed), case.grid.start
    devices = (world.put(key, device, start).physics for key, device in case.devices.items())
    return sum((_best_savings(case, physics) for physics in devices), Savings())


def _best_savings(case: Case, physics: Simulated) -> Savings:
    device, outlook = _true_model(case, physics)
    prices = case.price_eur_per_mwh
    best = _operate(device, outlook, prices, _cheapest)
    unsteered = _operate(device, outlook, prices, _unsteered)
    exports = np.maximum(-best.energy_kwh, 0) - np.maximum(-unsteered.energy_kwh, 0)
    return device_savings(
        case,
        device,
        unsteered_kwh=unsteered.energy_kwh,
        steered_kwh=best.energy_kwh,
        stored_kwh=_stored_kwh(case, physics, best, unsteered),
        discharged_kwh=float(exports.sum()),
    )


def _true_model(case: Case, physics: Simulated) -> tuple[Device, Outlook]:
    """The device with the simulator's own parameters, and the weather that it really meets."""
    grid, outdoor_c, truth = case.grid, case.outdoor_c, dict[str, float]()
    if isinstance(physics, SimulatedRoom):
        truth = {
            "resistance_k_per_kw": physics.resistance_k_per_kw,
            "capacity_kwh_per_k": physics.capacity_kwh_per_k,
            "cop": physics.cop,
            "margin_k": 0.0,
        }
        middles = (grid.time(t) + grid.step / 2 for t in range(grid.slices))
        outdoor_c = outdoor_c + np.array([physics.weather_error_k(at) for at in middles])
    elif isinstance(physics, SimulatedBattery):
        truth["charge_efficiency"], truth["discharge_efficiency"] = physics.efficiencies
    outlook = Outlook(grid, case.zone, outdoor_c, case.ghi_w_per_m2)
    return physics.device.model_copy(update=truth), outlook


def _cheapest(offer: FlexOffer, goal: Goal) -> Schedule:
    return plan([offer], goal, Method(threads=1)).schedules.get(offer.id, offer.default_schedule)


def _unsteered(offer: FlexOffer, _goal: Goal) -> Schedule:
    return offer.unsteered_schedule or offer.default_schedule


def _operate(device: Device, outlook: Outlook, prices: Floats, choose: _Choose) -> _Operation:
    if isinstance(device, HeatPump):
        return _operate_day_by_day(device, outlook, prices, choose)
    grid = outlook.grid
    if not (offer := device.offer(outlook).offer):
        return _Operation(np.zeros(grid.slices), None)
    schedule = choose(offer, Goal(grid=grid, price_eur_per_mwh=prices))
    level = float(offer.state.replay(schedule.energy_kwh)[-1]) if offer.state else None
    return _Operation(load_kwh(offer, schedule, grid), level)


def _operate_day_by_day(
    pump: HeatPump, outlook: Outlook, prices: Floats, choose: _Choose
) -> _Operation:
    """Schedule each local day together with the next, as a search of modes is slow over weeks."""
    grid, sun = outlook.grid, outlook.forecast_w_per_m2
    midnights = sorted({0, *outlook.new_day_slices, grid.slices})
    condition, energy_kwh = Condition(pump.initial_level), np.empty(grid.slices)
    for day, (first, end) in enumerate(pairwise(midnights)):
        span = slice(first, midnights[min(day + 2, len(midnights) - 1)])
        days = replace(grid, start=grid.time(first), slices=span.stop - first)
        ahead = Outlook(
            days, outlook.zone, outlook.outdoor_c[span], None if sun is None else sun[span]
        )
        offer = pump.offer(ahead, condition).offer
        assert offer
        assert offer.state
        schedule = choose(offer, Goal(grid=days, price_eur_per_mwh=prices[span]))
        energy_kwh[first:end] = electricity_kwh(offer, schedule)[: end - first]
        history = condition.history
        for mode in (schedule.modes or [])[: end - first]:
            history = sg_ready.history_after(history, mode, grid.slice_minutes)
        # The offer's state is the temperature net of the thermostat's programme.
        programme_k = pump.band_at_ends(days).setpoint - pump.setpoint_c
        temps_c = offer.state.replay(schedule.energy_kwh) + programme_k
        # The counts of blocks start again at midnight.
        condition = Condition(temps_c[end - first - 1], ModeHistory(history.mode, history.minutes))
    return _Operation(energy_kwh, condition.level)


def _stored_kwh(case: Case, physics: Simulated, best: _Operation, unsteered: _Operation) -> float:
    """What a room or a battery ends with beyond unsteered. Other stores get no such credit."""
    if not isinstance(physics, SimulatedRoom | SimulatedBattery):
        return 0.0
    assert best.final_level is not None
    assert unsteered.final_level is not None
    own: Simulated = copy(physics)
    twin: Simulated = copy(physics)
    own.level, twin.level = best.final_level, unsteered.final_level
    return own.kwh_beyond(twin, case.closing_weather)
