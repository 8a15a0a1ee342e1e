from itertools import groupby, product

import numpy as np
import pytest

from flexoffer import Goal, TimeGrid, plan
from tests.library.milp import GRID, SLICES, START, offer, optimum, random_offer

MODES = {"normal": 2.0, "forced": np.inf, "blocked": -np.inf}


def replay(modes):
    level, energy, levels = 2.0, [], []
    for mode in modes:
        idle = 0.9 * level - 0.1
        energy.append(min(max(MODES[mode] - idle, 0), 1))
        levels.append(level := idle + energy[-1])
    return np.array(energy), np.array(levels)


def allowed(modes, hold, mean):
    runs, levels = [(mode, len(list(run))) for mode, run in groupby(modes)], replay(modes)[1]
    blocks = [length for mode, length in runs if mode == "blocked"]
    entered = runs[modes[0] == "normal" : -1]
    warm = (
        levels.min() >= 1
        and levels.max() <= 3.5
        and levels[-1] >= 2 - 1e-9
        and levels.mean() >= mean - 1e-9
    )
    return warm and len(blocks) <= 1 and sum(blocks) <= 2 and all(n >= hold for _, n in entered)


@pytest.mark.parametrize(("seed", "hold", "mean"), list(product(range(3), (1, 2), (0, 2))))
def test_modes_cost_about_what_trying_every_sequence_finds(seed, hold, mean):
    prices, normal = np.random.default_rng(seed).uniform(10, 300, 7), ["normal"] * 7
    rules = {
        "modes": [
            {"name": "normal", "setpoint": 2, "min_run_minutes": 60 * hold},
            {"name": "forced", "min_run_minutes": 60 * hold},
            {"name": "blocked", "power_share": 0, "min_run_minutes": 60 * hold},
        ],
        "blocks": {"mode": "blocked", "max_minutes": 120, "max_per_day": 1},
    }
    state = {"initial": 2, "low": 1, "high": 3.5, "retention": 0.9, "drift": -0.1, "final_low": 2}
    state["means"] = [{"first_slice": 0, "end_slice": 7, "low": mean}] if mean else []
    pump = offer(
        replay(normal)[0], modes=normal, max_energy_kwh=[1] * 7, state=state, switching=rules
    )
    result = plan([pump], Goal(grid=TimeGrid(START, 7, 60), price_eur_per_mwh=prices))
    costs = (
        prices @ replay(m)[0] / 1000 for m in product(MODES, repeat=7) if allowed(m, hold, mean)
    )
    best = min(costs)
    assert allowed(result.schedules["a"].modes, hold, mean)
    assert result.bound <= best + 1e-9
    # A floor under the mean is met by a reward, which can miss the best sequence.
    assert result.value - best <= (0.25 if mean else 0.02) * (result.unsteered_value - best) + 1e-9


@pytest.mark.parametrize("seed", range(8))
def test_a_mean_floor_costs_what_an_lp_finds(seed):
    rng = np.random.default_rng(seed)
    rooms = [random_offer("room", f"room-{n}", rng) for n in range(4)]
    goal = Goal(
        grid=GRID, price_eur_per_mwh=rng.uniform(-50, 300, SLICES), base_load_kw=np.zeros(SLICES)
    )
    assert plan(rooms, goal).value == pytest.approx(optimum(rooms, goal), abs=1e-6)


def test_a_flat_price_causes_no_switching():
    on = [1, 1, 0, 0]
    rules = {"modes": [{"name": "on"}, {"name": "off", "power_share": 0}]}
    names, total = ["on", "on", "off", "off"], {"min_kwh": 2, "max_kwh": 2}
    boiler = offer(on, modes=names, max_energy_kwh=[1] * 4, total_energy=total, switching=rules)
    grid = TimeGrid(START, 4, 60)
    assert plan([boiler], Goal(grid=grid, price_eur_per_mwh=50)).schedules["a"].modes == names
    assert plan([boiler], Goal(grid=grid, price_eur_per_mwh=[9, 1, 9, 1])).load_kwh.tolist() == [
        0,
        1,
        0,
        1,
    ]
