"""The yardstick: one plan that knows every house's true parameters and its true weather."""

import numpy as np

from flexoffer import Goal, plan
from flexoffer.devices.base import Outlook
from flexoffer.simulator import SimulatedBattery, SimulatedRoom
from fmts.demo.day import Day
from foa.drivers.simulator import Simulator


def perfect_gain_eur(day: Day, simulator: Simulator) -> float:
    """Net of wear, under the same switching rules and daily means, and with no safety margin."""
    grid, offers, switch_costs = day.grid, [], 0.0
    for home, device in day.devices:
        physics, outdoor_c = simulator.physics(home, device.id), day.outdoor_c
        truth: dict[str, object] = {"id": f"{home}/{device.id}"}
        if isinstance(physics, SimulatedRoom):
            names = ("resistance_k_per_kw", "capacity_kwh_per_k", "cop")
            truth |= {name: getattr(physics, name) for name in names} | {"margin_k": 0.0}
            middles = (grid.time(t) + grid.step / 2 for t in range(grid.slices))
            outdoor_c = outdoor_c + np.array([physics.weather_error_k(at) for at in middles])
        elif isinstance(physics, SimulatedBattery):
            names_in_order = ("charge_efficiency", "discharge_efficiency")
            truth |= dict(zip(names_in_order, physics.efficiencies, strict=True))
        if offer := device.model_copy(update=truth).offer(Outlook(grid, day.zone, outdoor_c)).offer:
            offers.append(offer)
    best = plan(offers, Goal(grid=grid, price_eur_per_mwh=day.price_eur_per_mwh))
    for offer in offers:
        # The nominal price of a switch is no money, and the metered saving does not pay it either.
        if offer.switching and (modes := best.schedules[offer.id].modes):
            switches = sum(a != b for a, b in zip(["normal", *modes], modes, strict=False))
            switch_costs += switches * offer.switching.switch_cost_eur
    return best.unsteered_value - best.value + switch_costs
