"""Run heat pumps in closed loop for a month, beside thermostats and perfect foresight."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from random import Random

from benchmarks import data, fleets
from benchmarks.harness import Sheet, timed
from flexoffer import TimeGrid
from flexoffer.devices.base import Device
from flexoffer.devices.registry import parse_device
from flexoffer.simulator.foresight import perfect_foresight
from flexoffer.simulator.world import World
from fmts.simulation.backtest.parallel import map_homes, simulate_in_parallel
from fmts.simulation.backtest.results import evaluate
from fmts.simulation.backtest.setup import Backtest, keyed
from fmts.simulation.demo.homes import heat_pump

_MODEL_ERROR = 0.15
_VERSIONS = ("1.0", "1.0", "1.0", "1.1")


def run(sheet: Sheet) -> None:
    backtest = january(*((4, 1) if sheet.small else (200, 31)))
    days = backtest.grid.slices // 96
    source = "generated prices and weather" if data.generated_files else "DK1 and Aarhus"
    sheet.say(f"{len(backtest.homes)} generated homes, {days} days of {source} from 2024-01-01")
    seconds, record = timed(lambda: simulate_in_parallel(backtest, lambda _: None))
    best_seconds, gains = timed(lambda: map_homes(foresight_eur, backtest, lambda _: None))
    figures, best = evaluate(backtest, record), sum(gains)
    if figures.sg_ready_breaches:
        raise RuntimeError(f"switching rules were broken: {figures.sg_ready_breaches[:3]}")
    saving, cost = figures.metered_saving_eur, figures.unsteered_cost_eur
    sheet.table(
        ["", "EUR", "of the cost", "seconds"],
        [
            ["cost under thermostats", f"{cost:,.2f}", "", ""],
            ["metered saving", f"{saving:,.2f}", f"{saving / cost:.1%}", f"{seconds:.0f}"],
            ["perfect foresight", f"{best:,.2f}", f"{best / cost:.1%}", f"{best_seconds:.0f}"],
        ],
    )
    sheet.say(f"Error against the day-ahead plan: {figures.day_ahead_error:.1%}")
    sheet.say(f"Slices corrected for comfort: {figures.corrected_slices:,}")
    sheet.at_least("share of perfect foresight", saving / best, 0.85, ".1%")
    sheet.at_most("error against the hour-ahead plan", figures.delivery_error, 0.05, ".1%")
    sheet.at_least("K warmer than with thermostats", figures.mean_temp_change_k or 0.0, 0, "+.4f")
    sheet.at_most(
        "kelvin-hours outside the band", figures.kelvin_hours, figures.unsteered_kelvin_hours, ".2f"
    )


def january(homes: int, days: int, seed: int = 1) -> Backtest:
    """Each house's resistance and capacity are 15% above or below the agent's first model."""
    start, rng = datetime(2024, 1, 1, tzinfo=fleets.ZONE), Random(seed)
    grid = TimeGrid.between(start, start + timedelta(days=days))
    prices, outdoor_c, _ = (series.on_grid(grid) for series in data.series())
    pumps = [
        parse_device(heat_pump(rng) | {"id": f"pump-{n}", "sg_ready": _VERSIONS[n % 4]})
        for n in range(homes)
    ]
    backtest = Backtest(
        grid=grid,
        zone=fleets.ZONE,
        price_eur_per_mwh=prices,
        outdoor_c=outdoor_c,
        devices=keyed(pumps),
        seed=seed,
    )
    world, models = World(seed), dict[str, Device]()
    for key, pump in backtest.devices.items():
        house = world.put(key, pump, start).physics
        off = {
            name: getattr(house, name) / (1 + rng.choice((-1, 1)) * _MODEL_ERROR)
            for name in ("resistance_k_per_kw", "capacity_kwh_per_k")
        }
        models[pump.id] = pump.model_copy(update=off)
    return replace(backtest, initial_models=models)


def foresight_eur(backtest: Backtest, _after_slice: Callable[[], None]) -> float:
    return perfect_foresight(backtest).metered_saving_eur
