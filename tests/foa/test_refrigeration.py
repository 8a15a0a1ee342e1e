from itertools import groupby

import numpy as np
import pytest
from scipy.integrate import quad

from flexoffer import Goal, TimeGrid, check_schedule, plan
from flexoffer.devices.base import Outlook
from flexoffer.devices.registry import parse_device
from flexoffer.devices.signals import Command
from flexoffer.simulator.sg_ready_audit import modes_by_minute
from foa.drivers.base import Target
from foa.drivers.simulator import Simulator
from tests.foa.conftest import CELL
from tests.foa.fleet import FREEZER, FRIDGE, HOUR, MINUTE, START

DAY = Outlook(TimeGrid(START, 96), None)


@pytest.mark.parametrize(
    ("fields", "peak_w", "active_w", "decay"),
    [(FRIDGE, 650.5, 126.2, 0.27), (FREEZER, 430.0, 120.1, 0.25)],
)
def test_a_run_draws_the_power_curve_of_table_1(fields, peak_w, active_w, decay):
    joules, _ = quad(lambda t: active_w + (peak_w - active_w) * np.exp(-decay * t), 0, 600)
    cooler, simulator = parse_device(fields), Simulator()
    target = Target("ann", cooler, None, None)
    simulator.send(target, Command(START, None, "on"))
    assert simulator.measure(target, START + 10 * MINUTE).imported_kwh == pytest.approx(
        joules / 3.6e6
    )
    assert cooler.run_kwh(1 / 6) == pytest.approx(joules / 3.6e6)


def test_by_default_a_fridge_pumps_out_the_heat_that_leaks_in():
    offer = parse_device(FRIDGE | {"peak_power_kw": 0.1262}).offer(DAY).offer
    assert offer.default_schedule.energy_kwh.sum() == pytest.approx(24 * (21 - 4.5) / 400 / 1.2)


@pytest.mark.parametrize("fields", [FRIDGE, FREEZER])
def test_a_fridge_or_freezer_sits_out_a_dear_hour_and_a_half(fields):
    prices = np.where((np.arange(96) >= 48) & (np.arange(96) < 54), 500, 50)
    offer = parse_device(fields).offer(DAY).offer
    load = plan([offer], Goal(grid=DAY.grid, price_eur_per_mwh=prices)).load_kwh
    assert load[48:54].sum() == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("change", "first_kwh", "words"),
    [
        ({"initial_temp_c": 20}, 0.1262 / 4, "starts at 20.0 °C"),
        ({"ambient_temp_c": -5}, 0, "with the cooling off it is up to"),
        ({"resistance_k_per_kw": 60}, 0.1262 / 4, "even at full power it is up to"),
    ],
)
def test_a_fridge_that_cannot_keep_its_band_does_what_it_can_and_warns(change, first_kwh, words):
    offer, warnings = parse_device(FRIDGE | change).offer(DAY)
    assert check_schedule(offer, offer.default_schedule) is None
    assert offer.default_schedule.energy_kwh[0] == pytest.approx(first_kwh)
    assert words in " ".join(warnings)


def test_the_agent_delivers_a_schedule_in_whole_runs_inside_the_band(system):
    prices = {"start": START.isoformat(), "slice_minutes": 60, "eur_per_mwh": [20, 400, 100]}
    system.manager.request("PUT", f"{CELL}/prices", prices)
    system.add(FRIDGE, FREEZER)
    system.run_until(2.1, step=3 * MINUTE)
    for name in ("fridge", "freezer"):
        cheap, dear = system.hourly_kwh(name)
        first_offer = system.log("offers", name)[0]
        planned = sum(first_offer["schedule"]["energy_kwh"][:4])
        assert cheap == pytest.approx(planned, abs=0.126 * 7 / 60)
        assert dear < cheap / 4
        cooler = system.driver.physics("ann", name)
        assert cooler.device.min_temp_c < cooler.coldest_c
        assert cooler.device.max_temp_c > cooler.warmest_c
        modes = modes_by_minute(
            system.log("commands", name), TimeGrid.between(START, START + 2 * HOUR)
        )
        assert min(len(list(run)) for _, run in groupby(modes)) >= 5
