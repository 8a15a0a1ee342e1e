import numpy as np
import pytest

from flexoffer import Goal, TimeGrid, plan, to_electricity
from flexoffer.devices.base import Outlook
from flexoffer.devices.registry import parse_device
from tests.foa.conftest import CELL
from tests.foa.fleet import BATTERY, EV, FRIDGE, HOUSE, START, WASHER

OUTLOOK = Outlook(TimeGrid(START, 16), None, np.linspace(-5, 10, 16))
FALLING = Goal(grid=OUTLOOK.grid, price_eur_per_mwh=np.repeat([300, 300, 100, 100], 4))


def offer(fields, **asked):
    return parse_device(fields | {"deviation_prices": asked}).offer(OUTLOOK).offer


def test_a_heat_offer_asks_the_owners_price_for_each_kwh_of_electricity():
    heat = offer(HOUSE | {"cop_per_k": 0.1}, increase_eur_per_kwh=0.06, decrease_eur_per_kwh=0.09)
    assert heat.deviation_prices.increase_eur_per_kwh[0] == pytest.approx(0.06 / 1.8)
    assert to_electricity(heat).deviation_prices.decrease_eur_per_kwh == pytest.approx(0.09)


def test_a_battery_asks_its_wear_on_top_of_the_owners_price():
    worn = BATTERY | {"wear_eur_per_kwh": 0.02}
    asked = offer(worn, increase_eur_per_kwh=0.01, decrease_eur_per_kwh=0.03).deviation_prices
    assert asked.increase_eur_per_kwh == pytest.approx(0.01)
    assert asked.decrease_eur_per_kwh == pytest.approx(0.05)


@pytest.mark.parametrize(
    "fields", [HOUSE, HOUSE | {"sg_ready": "1.0"}, EV, BATTERY, FRIDGE], ids=str
)
@pytest.mark.parametrize(("eur_per_kwh", "moves"), [(0.02, True), (0.16, False)])
def test_a_device_moves_only_if_the_spread_pays_both_arms_of_its_v(fields, eur_per_kwh, moves):
    made = offer(fields, increase_eur_per_kwh=eur_per_kwh, decrease_eur_per_kwh=2 * eur_per_kwh)
    moved = plan([made], FALLING).schedules[made.id].energy_kwh - made.default_schedule.energy_kwh
    assert (np.abs(moved).sum() > 1e-3) == moves


@pytest.mark.parametrize(("eur_per_hour", "hours"), [(0.05, 2), (0.2, 0)])
def test_an_appliance_waits_only_if_that_pays_its_price_for_each_hour(eur_per_hour, hours):
    schedule = plan([offer(WASHER, shift_eur_per_hour=eur_per_hour)], FALLING).schedules["washer"]
    assert schedule.start == OUTLOOK.grid.time(4 * hours)


def test_the_manager_receives_the_owners_v(system):
    system.add(EV | {"deviation_prices": {"decrease_eur_per_kwh": 0.5}})
    system.run_until(1.1)
    assert system.hourly_kwh("ev") == pytest.approx([4], abs=0.1)
    first, *_ = system.manager.items(f"{CELL}/plans")
    assert first["deviation_cost_eur"] == 0
