"""A month in closed loop, beside the same homes under thermostats and under perfect foresight."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import pairwise
from random import Random

import numpy as np

from benchmarks import fleets
from benchmarks.harness import Sheet, timed
from flexoffer import Goal, Method, TimeGrid, electricity_kwh, plan
from flexoffer.devices import sg_ready
from flexoffer.devices.base import Condition, Device, ModeHistory, Outlook
from flexoffer.devices.heat_pump import HeatPump
from flexoffer.devices.registry import parse_device
from flexoffer.fields import Floats
from flexoffer.simulator import SimulatedRoom
from fmts.demo.homes import heat_pump
from fmts.simulate.parts import in_parts, simulate_in_parts
from fmts.simulate.results import closing_price_eur_per_kwh, evaluate
from fmts.simulate.study import Home, Study
from fmts.simulate.world import World

_MODEL_ERROR = 0.15
_VERSIONS = ("1.0", "1.0", "1.0", "1.1")


def run(sheet: Sheet) -> None:
    study = january(*((4, 1) if sheet.small else (200, 31)))
    days = study.grid.slices // 96
    sheet.say(f"{len(study.homes)} generated homes, {days} days of DK1 and Aarhus from 2024-01-01")
    seconds, result = timed(lambda: simulate_in_parts(study, lambda _: None))
    best_seconds, gains = timed(lambda: in_parts(perfect_gain_eur, study, lambda _: None))
    outcome, best = evaluate(study, result), sum(gains)
    if outcome.sg_ready_breaches:
        raise RuntimeError(f"switching rules were broken: {outcome.sg_ready_breaches[:3]}")
    saving, cost = outcome.metered_saving_eur, outcome.unsteered_cost_eur
    sheet.table(
        ["", "EUR", "of the cost", "seconds"],
        [
            ["cost under thermostats", f"{cost:,.2f}", "", ""],
            ["metered saving", f"{saving:,.2f}", f"{saving / cost:.1%}", f"{seconds:.0f}"],
            ["perfect foresight", f"{best:,.2f}", f"{best / cost:.1%}", f"{best_seconds:.0f}"],
        ],
    )
    sheet.say(f"Error against the day-ahead plan: {outcome.day_ahead_error:.1%}")
    sheet.say(f"Slices corrected for comfort: {outcome.corrected_slices:,}")
    sheet.at_least("share of perfect foresight", saving / best, 0.85, ".1%")
    sheet.at_most("error against the hour-ahead plan", outcome.delivery_error, 0.05, ".1%")
    sheet.at_least("K warmer than with thermostats", outcome.mean_temp_change_k or 0.0, 0, "+.4f")
    sheet.at_most(
        "kelvin-hours outside the band", outcome.kelvin_hours, outcome.unsteered_kelvin_hours, ".2f"
    )


def january(homes: int, days: int, seed: int = 1) -> Study:
    """Each house's resistance and capacity are 15% above or below the agent's first model."""
    start, chance = datetime(2024, 1, 1, tzinfo=fleets.ZONE), Random(seed)
    grid = TimeGrid.between(start, start + timedelta(days=days))
    prices, outdoor_c, _ = (series.on_grid(grid) for series in fleets.real_series())
    pumps = [
        parse_device(heat_pump(chance) | {"id": f"pump-{n}", "sg_ready": _VERSIONS[n % 4]})
        for n in range(homes)
    ]
    own = [Home(pump.id, [pump.for_agent()]) for pump in pumps]
    study = Study(grid, fleets.ZONE, prices, outdoor_c, None, own, seed)
    world, models = World(study), dict[str, Device]()
    for pump in study.devices:
        off = {
            name: getattr(world.physics(pump.id), name)
            / (1 + chance.choice((-1, 1)) * _MODEL_ERROR)
            for name in ("resistance_k_per_kw", "capacity_kwh_per_k")
        }
        models[pump.id] = pump.model_copy(update=off)
    return replace(study, first_models=models)


def perfect_gain_eur(study: Study, _advance: Callable[[], None]) -> float:
    """Knowing each house, its weather and all prices, and with no margin."""
    world, total = World(study), 0.0
    for device in study.devices:
        room = world.physics(device.id)
        assert isinstance(room, SimulatedRoom)
        total += _house_gain_eur(study, room)
    return total


def _house_gain_eur(study: Study, room: SimulatedRoom) -> float:
    """Under the same switching rules and daily means. Each day is planned with the next."""
    grid, prices = study.grid, study.price_eur_per_mwh
    truth = {n: getattr(room, n) for n in ("resistance_k_per_kw", "capacity_kwh_per_k", "cop")}
    pump = room.device.model_copy(update=truth | {"margin_k": 0.0})
    middles = (grid.time(t) + grid.step / 2 for t in range(grid.slices))
    outdoor_c = study.outdoor_c + np.array([room.weather_error_k(at) for at in middles])
    whole = Outlook(grid, study.zone, outdoor_c)
    condition, drawn = Condition(pump.initial_temp_c), np.empty(grid.slices)
    for first, end in pairwise([*whole.new_day_slices, grid.slices]):
        span = slice(first, min(2 * end - first, grid.slices))
        days = replace(grid, start=grid.time(first), slices=span.stop - first)
        offer = pump.offer(Outlook(days, study.zone, outdoor_c[span]), condition).offer
        assert offer
        assert offer.state
        goal = Goal(grid=days, price_eur_per_mwh=prices[span])
        best, history = plan([offer], goal, Method(threads=1)).schedules[pump.id], condition.history
        drawn[first:end] = electricity_kwh(offer, best)[: end - first]
        for mode in (best.modes or [])[: end - first]:
            history = sg_ready.after(history, mode, grid.slice_minutes)
        temp_c = offer.state.replay(best.energy_kwh)[end - first - 1]
        condition = Condition(temp_c, ModeHistory(history.mode, history.minutes))
    usual, usual_c = _thermostat(pump, whole)
    left_kwh = (condition.level - usual_c) * pump.capacity_kwh_per_k / pump.cop_at(outdoor_c[-1])
    return float(prices @ (usual - drawn) / 1000 + left_kwh * closing_price_eur_per_kwh(study))


def _thermostat(pump: HeatPump, outlook: Outlook) -> tuple[Floats, float]:
    """Its electricity, and the last temperature."""
    offer = pump.offer(outlook).offer
    assert offer
    assert offer.state
    usual = offer.unsteered_schedule or offer.default_schedule
    return electricity_kwh(offer, usual), offer.state.replay(usual.energy_kwh)[-1]
