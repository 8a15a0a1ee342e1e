from datetime import timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from scipy.optimize import linprog

from flexoffer import Goal, TimeGrid, check_schedule, electricity_kwh, plan
from flexoffer.devices.base import Outlook
from flexoffer.devices.registry import parse_device
from flexoffer.sites.connection import EnergyManager
from flexoffer.sites.offers import offers_for_cell
from tests.foa.fleet import BATTERY, EV, HEATER, HOUSE, PV, START, WASHER

GRID = TimeGrid(START, 8, 30)
SPOT = np.array([90.0, 80, 300, 280, 20, 30, 100, 110])
OUTLOOK = Outlook(GRID, None, np.zeros(8), np.array([700.0, 800, 900, 900, 300, 100, 0, 0]))
TARIFF = {"base_load_kw": 0.5, "tariff_eur_per_mwh": 120, "export_price_eur_per_mwh": 40}
MODES = HOUSE | {"sg_ready": "1.0"}
# 8 kWh of heat at a COP of 3 and the median rate, if a tenth of it leaks before the end.
EUR_PER_K = 8 / 3 * 0.215 / 0.9
HOMES = {
    "smooth": ([HOUSE, EV, BATTERY, PV, HEATER], TARIFF | {"fuse_kw": 5, "export_limit_kw": 2}),
    "roomy": ([MODES, EV | {"min_power_kw": 1.4}, WASHER], TARIFF | {"fuse_kw": 7.5}),
    "tight": ([MODES, EV, WASHER], {"fuse_kw": 4.5, "base_load_kw": 0.5}),
    "flat rate": ([HOUSE, EV, BATTERY, WASHER], {"fuse_kw": 7, "price_eur_per_mwh": 300}),
}


def managed(devices, settings):
    site = EnergyManager(**settings).connection(GRID, ZoneInfo("UTC"), SPOT)
    alone = [parse_device(fields).offer(OUTLOOK).offer for fields in devices]
    return alone, offers_for_cell(alone, site)


def net_kw(offers, schedules, settings):
    net = np.full(8, float(settings.get("base_load_kw", 0)))
    for offer, schedule in zip(offers, schedules, strict=True):
        first = (schedule.start - START) // GRID.step
        net[first : first + offer.slices] += 2 * electricity_kwh(offer, schedule)
    return net


def bill_eur(net, settings):
    buy = settings.get("price_eur_per_mwh", SPOT) + settings.get("tariff_eur_per_mwh", 0)
    sell = np.minimum(settings.get("export_price_eur_per_mwh", SPOT), buy)
    return np.sum(buy * np.maximum(net, 0) + sell * np.minimum(net, 0)) / 2000


def reward_eur(offer, schedule):
    asked, default = offer.deviation_prices, offer.default_schedule
    change = schedule.energy_kwh - default.energy_kwh
    return asked.shift_eur_per_hour * abs(schedule.start - default.start) / timedelta(
        hours=1
    ) + np.sum(
        asked.increase_eur_per_kwh * change.clip(0)
        - asked.decrease_eur_per_kwh * change.clip(None, 0)
    )


def test_the_default_is_the_optimum_that_an_lp_finds_and_unsteered_stays():
    settings = TARIFF | {"fuse_kw": 3}
    lossless = BATTERY | {"charge_efficiency": 1, "discharge_efficiency": 1}
    alone, (offers, warnings) = managed([EV, lossless, PV | {"curtailable": False}], settings)
    other = 0.25 + alone[2].default_schedule.energy_kwh
    # kWh in each slice: the EV, the battery, import and export.
    eye, nil, sums = np.eye(8), np.zeros((8, 8)), np.tril(np.ones((8, 8)))
    best = linprog(
        np.concatenate([np.zeros(16), SPOT + 120, np.full(8, -40)]) / 1000,
        A_ub=np.block([[nil, sums, nil, nil], [nil, -sums, nil, nil]]),
        b_ub=[5] * 15 + [0],
        A_eq=np.vstack([np.hstack([-eye, -eye, eye, -eye]), [1] * 8 + [0] * 24]),
        b_eq=[*other, 6],
        bounds=[(0, 2)] * 8 + [(-2, 2)] * 8 + [(0, 1.5)] * 16,
    )
    net = net_kw(offers, [offer.default_schedule for offer in offers], settings)
    assert bill_eur(net, settings) == pytest.approx(best.fun, abs=0.002)
    assert offers[0].unsteered_schedule.energy_kwh.tolist() == [2, 2, 2, 0, 0, 0, 0, 0]
    assert not warnings


@pytest.mark.parametrize("name", HOMES)
def test_whatever_the_cell_wants_the_fuse_holds_and_the_rewards_cover_the_loss(name):
    devices, settings = HOMES[name]
    alone, (offers, warnings) = managed(devices, settings)
    own = [offer.default_schedule for offer in offers]
    own_eur, rng, moved = (
        bill_eur(net_kw(offers, own, settings), settings),
        np.random.default_rng(1),
        0,
    )
    assert not warnings
    free = plan(alone, Goal(grid=GRID, price_eur_per_mwh=[900] * 5 + [-900, 900, 900]))
    assert 2 * free.load_kwh.max() > settings["fuse_kw"]
    for scale in np.geomspace(50, 50_000, 30):
        result = plan(offers, Goal(grid=GRID, price_eur_per_mwh=rng.normal(0, scale, 8)))
        schedules = [result.schedules[offer.id] for offer in offers]
        net = net_kw(offers, schedules, settings)
        assert net.max() < settings["fuse_kw"] + 1e-3
        assert -net.min() < settings.get("export_limit_kw", settings["fuse_kw"]) + 1e-3
        paid, heat_left = 0, 0
        for first, offer, schedule in zip(alone, offers, schedules, strict=True):
            assert offer.slices != first.slices or not check_schedule(first, schedule)
            paid += reward_eur(offer, schedule) if offer.deviation_prices else 0
            if offer.switching:
                ends = (
                    offer.state.replay(s.energy_kwh)[-1] for s in (offer.default_schedule, schedule)
                )
                heat_left += max(np.diff(list(ends))[0], 0) * EUR_PER_K
        assert bill_eur(net, settings) - paid - heat_left < own_eur + 1e-4
        moved += np.abs(net - net_kw(offers, own, settings)).max() > 0.1
    assert moved > 5


def test_a_flat_rate_lets_the_cell_move_a_charge_for_nothing():
    _, ([offer], _) = managed([EV], {"price_eur_per_mwh": 300})
    result = plan([offer], Goal(grid=GRID, price_eur_per_mwh=SPOT))
    assert result.schedules["ev"].energy_kwh == pytest.approx([0, 2, 0, 0, 2, 2, 0, 0])
    assert result.deviation_cost_eur == pytest.approx(0)


def test_a_fuse_that_is_too_small_gets_the_least_excess_and_a_warning():
    _, ([offer], [warning]) = managed([EV], {"fuse_kw": 1})
    assert np.maximum(offer.max_energy_kwh - 0.5, 0).sum() == pytest.approx(2, abs=1e-3)
    assert "the site passes its limit" in warning


def test_a_daily_tariff_follows_the_local_clock():
    manager = EnergyManager(price_eur_per_mwh=list(range(24)))
    site = manager.connection(GRID, ZoneInfo("Europe/Copenhagen"), SPOT)
    assert 1000 * site.buy == pytest.approx([1, 1, 2, 2, 3, 3, 4, 4])
