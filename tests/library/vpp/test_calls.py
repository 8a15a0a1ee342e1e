import numpy as np
import pytest

from benchmarks.fleets import KINDS, Day, generate
from benchmarks.vpp_fleet import appliances
from benchmarks.vpp_replay import replay
from flexoffer.devices.base import Outlook
from flexoffer.markets.vpp.settings import VppSettings
from flexoffer.markets.vpp.solving import Vpp
from tests.library.vpp.cases import START, offer, scenarios, solved

ON_OFF = {"modes": [{"name": "off", "power_share": 0}, {"name": "on"}]}
FIRST_HOUR = {"decrease_eur_per_mwh": [100, 0, 0, 0], "call_probability": 1}


def needing(kwh):
    return {"min_kwh": kwh, "max_kwh": kwh}


def with_modes(name, default, **fields):
    schedule = {"start": START, "energy_kwh": default}
    schedule["modes"] = ["on" if kwh else "off" for kwh in default]
    own = offer(name, [max(default)] * len(default), default, total_energy=needing(sum(default)))
    return type(own)(
        **own.model_dump() | fields | {"switching": ON_OFF, "default_schedule": schedule}
    )


def with_polygons(default):
    """It needs 2 kWh in two hours, of which the second takes 1.5 at most."""
    polygons = [[(0, 0.5), (0, 2)], [(0.5, 1.5), (2, 0)], [(2, 0)], [(2, 0)]]
    return offer("polygons", [2] * 4, default, polygons=polygons)


@pytest.mark.parametrize(
    ("device", "kw"),
    [
        (with_modes("modes", [2, 0, 0, 0]), 2),
        (offer("window", [2], [2], min_energy_kwh=2, latest_start="2024-01-16T03:00Z"), 2),
        (offer("ev", [2] * 4, [2, 0, 0, 0], total_energy=needing(2), min_active_energy_kwh=1.5), 2),
        (with_polygons([2, 0, 0, 0]), 1.5),
    ],
)
def test_a_device_that_is_no_plain_store_is_paid_to_wait_an_hour(device, kw):
    # The call earns 100, and the energy then costs 30 more.
    solution = Vpp(scenarios([20, 50, 60, 70]), lambda *_: [device]).solve(
        VppSettings(**FIRST_HOUR)
    )
    bid = solution.bid
    assert bid.decrease_kw == pytest.approx([kw, 0, 0, 0])
    assert [bid.flexibility_profit_eur, bid.added_profit_eur] == pytest.approx([kw * 0.07] * 2)
    assert bid.bound_eur <= bid.cost_eur + 1e-9
    assert replay(solution, VppSettings(**FIRST_HOUR)) == 1


@pytest.mark.parametrize(("price", "kw"), [(20, 0), (50, 1), (100, 3), (200, 7)])
def test_moves_and_stores_are_offered_in_the_order_of_their_owners_prices(price, kw):
    # On top of the 30 that waiting costs, the owners ask 10, 50 and 150.
    asks = [{"deviation_prices": {"decrease_eur_per_kwh": eur}} for eur in (0.01, 0.05, 0.15)]
    devices = [
        with_modes("cheap", [1, 0, 0, 0], **asks[0]),
        offer("store", [2] * 4, [2, 0, 0, 0], total_energy=needing(2), **asks[1]),
        with_modes("dear", [4, 0, 0, 0], **asks[2]),
    ]
    settings = FIRST_HOUR | {"decrease_eur_per_mwh": [price, 0, 0, 0]}
    assert solved(scenarios([20, 50, 60, 70]), devices, **settings).decrease_kw[0] == pytest.approx(
        kw
    )


def test_a_call_stays_within_the_connections_limit():
    settings = {"import_limit_kw": 2, "increase_eur_per_mwh": 500.0}
    assert solved(scenarios([50]), [offer("dump", [5], [0])], **settings).increase_kw == [2]


@pytest.mark.parametrize(("rebound", "kw"), [(60, 0.5), (120, 0.5), (180, 2)])
def test_a_decrease_is_no_larger_than_the_connection_lets_the_rebound_make_up(rebound, kw):
    # In the worse weather, the next hours have 0.5, 0 and 1.5 kW free. The 4 kW fit in none.
    skies = [{"base_load_kw": [0, 0, 0, 0]}, {"base_load_kw": [0, 6.5, 7, 5.5]}]
    devices = [
        offer("store", [3] * 4, [3, 0, 0, 0], total_energy=needing(3)),
        with_modes("modes", [4, 0, 0, 0]),
    ]
    settings = VppSettings(**FIRST_HOUR, import_limit_kw=7, rebound_minutes=rebound, band_kw=9)
    solution = Vpp(scenarios([20, 50, 50, 50], weather=skies), lambda *_: devices).solve(settings)
    assert solution.bid.decrease_kw[0] == pytest.approx(kw, abs=0.002)
    assert replay(solution, settings) == 2


def test_offers_with_other_slices_are_said_to_answer_no_call():
    bid = solved(scenarios([50] * 4, minutes=15), [offer("a", [1], [0])], increase_eur_per_mwh=99.0)
    assert bid.warnings == [
        "1 offers answer no call, as their slices are not the scenarios' 15-minute ones"
    ]


def mixed_vpp(kinds, others):
    hours = np.arange(96) / 4
    price, sun = 60 + 80 * np.sin(hours / 2), 700 * np.sin((hours - 14) / 10 * np.pi).clip(0)
    skies = [{"temp_c": np.full(96, c), "ghi_w_per_m2": sun * c / 8} for c in (2, 8)]
    given = scenarios(price, [price - 30], skies, minutes=15)
    day = Day(Outlook(given.grid, None), price, 0 * price)
    devices = [*generate(len(kinds), day, 1, kinds), *appliances(others, 1)]

    def offers_in(grid, sky):
        return [d.offer(Outlook(grid, None, sky.temp_c, sky.ghi_w_per_m2)).offer for d in devices]

    return Vpp(given, offers_in)


@pytest.mark.parametrize(
    ("kinds", "others", "limits"),
    [
        pytest.param(["sg_ready"] * 8, 0, {}, marks=pytest.mark.slow),
        ([*KINDS, *["sg_ready"] * 3], 5, {"import_limit_kw": 14, "export_limit_kw": 3}),
    ],
)
@pytest.mark.slow
def test_every_offered_call_is_delivered_in_every_scenario(shared_data, kinds, others, limits):
    settings = VppSettings(
        increase_eur_per_mwh=300.0, decrease_eur_per_mwh=300.0, max_rounds=200, **limits
    )
    solution = mixed_vpp(kinds, others).solve(settings)
    bid = solution.bid
    assert (bid.unplanned_offers, bid.warnings) == (0, [])
    assert bid.bound_eur <= bid.cost_eur < bid.unsteered_cost_eur
    assert bid.added_profit_eur > 0
    assert min(np.count_nonzero(bid.increase_kw), np.count_nonzero(bid.decrease_kw)) > 20
    assert replay(solution, settings) > 100


def test_heat_pumps_with_modes_keep_capacity_only_where_that_pays(shared_data):
    vpp = mixed_vpp(["sg_ready"] * 4, 0)
    unpaid, little, much = (
        vpp.solve(
            VppSettings(decrease_eur_per_mwh=price, call_probability=chance, max_rounds=20)
        ).bid
        for price, chance in ((None, 1), (150.0, 0.001), (150.0, 0.5))
    )
    assert little.expected_kw == unpaid.expected_kw
    assert sum(much.decrease_kw) > 5 * sum(little.decrease_kw)
    assert much.cost_eur < little.cost_eur - little.flexibility_profit_eur * 499
