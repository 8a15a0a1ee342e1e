"""Run the tank paper's home day after day: plan on 30 days' mean draws, and meet the true ones.

The tank follows the paper's equations, not the simulator's, so that the tables can be compared.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta, timezone
from functools import cache
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from benchmarks.data import data_file, series
from benchmarks.harness import verified
from flexoffer import Goal, TimeGrid, plan
from flexoffer.devices.base import Condition, Outlook
from flexoffer.devices.flexibility_table import FlexibilityTable
from flexoffer.devices.sg_ready import ModeHistory
from flexoffer.devices.tank_heat_pump import TankHeatPump
from flexoffer.fields import Floats
from flexoffer.series import TimeSeries

FIRST_DAY = datetime(2024, 1, 1, tzinfo=timezone(timedelta(hours=1)))
SPACE_HEAT_KWH_A_YEAR = 100 * 140
MONTH_DAYS, SLICES, MIN_C, MAX_C, HEATING_LIMIT_C = 30, 96, 40.0, 60.0, 16.0
KWH_PER_K, TAP_KWH_PER_LITRE = 600 * 4.186 / 3600, 35 * 4.186 / 3600
HOME: dict[str, Any] = {
    "id": "home",
    "tank_litres": 600,
    "loss_w_per_k": 0,
    "heat_kw": 6.4,
    "heat_kw_per_k": 0.1916,
    "source_temp_c": 10,
    "timezone": "Etc/GMT-1",
}


class Measures(NamedTuple):
    """The paper's measures, as means for a day.

    A drop is the root mean square over the slices that are too cold.
    """

    flexible_kwh: float
    cold_minutes: float
    drop_k: float
    cold_minutes_if_called: float
    drop_k_if_called: float
    deliverable_kwh: float
    cost_eur: float


@cache
def _inputs() -> tuple[TimeSeries, TimeSeries, Floats, float]:
    """Prices, weather, each day's litres, and the kW/K that give the year's space heat."""
    prices, weather, _ = series()
    litres = np.loadtxt(data_file("loads/dhwcalc_200L_15min.txt")).reshape(-1, SLICES) / 4
    year = TimeGrid(FIRST_DAY, 365 * 24, 60)
    kelvin_hours = np.maximum(HEATING_LIMIT_C - weather.on_grid(year), 0).sum()
    return prices, weather, litres, SPACE_HEAT_KWH_A_YEAR / kelvin_hours


def replay(temp_c: float, heat_kwh: Floats, taken_kwh: Floats) -> Floats:
    """The temperatures by Eq. 9 to 11 for each row of heat, with the pump's cut-out at the top."""
    temps = np.empty((len(heat_kwh), SLICES + 1))
    temps[:, 0] = temp_c
    for t, net_kwh in enumerate((heat_kwh - taken_kwh).T):
        temps[:, t + 1] = np.minimum(temps[:, t] + net_kwh / KWH_PER_K, MAX_C)
    return temps[:, 1:]


def discomfort(drops_k: Sequence[Floats]) -> tuple[float, float]:
    """Cold minutes a day and their drop, by Eq. 25 and 26. A day's rows are equally likely."""
    cold = sum(float((day > 0).sum(axis=1).mean()) for day in drops_k)
    squares = sum(float((day**2).sum(axis=1).mean()) for day in drops_k)
    return 15 * cold / len(drops_k), (squares / cold) ** 0.5 if cold else 0.0


def simulate_days(days: int, settings: dict[str, Any], called: bool) -> Measures:
    """Plan and run each day from where the last one truly ended, with no correction meanwhile.

    The draws run on through their year, while prices and weather repeat 30 days of January.
    """
    prices, weather, litres, kw_per_k = _inputs()
    condition, drops, drops_if_called, sums = Condition(50.0), [], [], np.zeros(3)
    for number in range(days):
        grid = TimeGrid(FIRST_DAY + timedelta(days=number % MONTH_DAYS), SLICES)
        outdoor_c, price = weather.on_grid(grid), prices.on_grid(grid)
        past = litres.take(range(number - MONTH_DAYS, number), axis=0, mode="wrap")
        pump = TankHeatPump(
            **(HOME | settings),
            hot_water_litres=past.tolist(),
            space_heat_kw_per_k=kw_per_k,
        )
        offer = pump.offer(Outlook(grid, None, outdoor_c), condition).offer
        assert offer
        result = plan([offer], Goal(grid=grid, price_eur_per_mwh=price))
        verified(result, 1)
        table = FlexibilityTable(offer, schedule := result.schedules[pump.id])
        priced = [row for row in table.priced(price) if row] if called else []
        house_kwh = kw_per_k * np.maximum(HEATING_LIMIT_C - outdoor_c, 0) / 4
        heat_kwh = np.array([schedule.energy_kwh, *(row.schedule.energy_kwh for row in priced)])
        temps = replay(condition.level, heat_kwh, house_kwh + TAP_KWH_PER_LITRE * litres[number])
        drop_k = np.maximum(MIN_C - temps, 0).round(6)
        drops.append(drop_k[:1])
        drops_if_called.append(drop_k[1:] if priced else drop_k)
        offered = (sum(row.energy_kwh for row in rows) for rows in (table.rows, priced))
        sums += [*offered, result.cost_eur or 0.0]
        mode, last_run = next(groupby(reversed(schedule.modes or [])))
        condition = Condition(temps[0, -1], ModeHistory(mode, 15 * len(list(last_run))))
    flexible_kwh, deliverable_kwh, cost_eur = (sums / days).tolist()
    return Measures(
        flexible_kwh, *discomfort(drops), *discomfort(drops_if_called), deliverable_kwh, cost_eur
    )
