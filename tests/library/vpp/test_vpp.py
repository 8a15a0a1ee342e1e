import numpy as np
import pytest
from pydantic import ValidationError
from scipy.stats import norm

from flexoffer import InputError
from flexoffer.markets.vpp.response import Sweep, fit_steps, price_response
from flexoffer.markets.vpp.settings import VppSettings
from flexoffer.markets.vpp.solving import Vpp
from flexoffer.scenarios.schemas import Scenarios
from tests.library.vpp.cases import offer, scenarios, solved
from tests.library.vpp.extensive import extensive_cost


def test_an_uncertain_load_is_bought_ahead_at_the_newsvendors_quantile():
    # Ahead is 20 cheaper and each kWh off costs 50: the quantile is (1 + 20 / 50) / 2 = 0.7.
    given = scenarios([80], [[100]], [{"base_load_kw": [kw]} for kw in (10, 20, 30, 40)])
    bid = solved(given, [offer("idle", [0], [0])], band_kw=0)
    assert bid.day_ahead_kw == [30]
    assert bid.cost_eur == pytest.approx((80 * 30 + 100 * (25 - 30) + 50 * 10) / 1000)


@pytest.mark.parametrize(("rebound", "kw"), [(60, 0.5), (120, 1), (180, 1.5)])
def test_a_decrease_is_as_large_as_the_rebound_can_make_up(rebound, kw):
    # It needs 2 kW of its 2.5 kW, and only the first hour pays.
    state = {"initial": 0, "low": -9, "high": [0] * 4, "drift": -2, "final_low": 0}
    heater = offer("heater", [2.5] * 4, [2] * 4, state=state, min_energy_kwh=[0, 2, 2, 2])
    settings = {"decrease_eur_per_mwh": [100, 0, 0, 0], "rebound_minutes": rebound}
    bid = solved(scenarios([50] * 4), [heater], **settings)
    assert bid.decrease_kw[0] == pytest.approx(kw, rel=0.02)
    assert bid.flexibility_profit_eur == pytest.approx(0.05 * kw * 0.1, rel=0.02)


def test_flexibility_is_offered_only_above_its_owners_price():
    prices = {"increase_eur_per_kwh": 0.12}
    sun = offer("sun", [0] * 2, [-3] * 2, min_energy_kwh=-3, deviation_prices=prices)
    vpp = Vpp(scenarios([30, 30]), lambda *_: [sun])
    curve = price_response(
        vpp, VppSettings(), Sweep(direction="increase", eur_per_mwh=[0, 149, 151])
    )
    assert curve.offered_kw == pytest.approx([0, 0, 3])


def test_the_fit_finds_the_steps_of_a_known_curve():
    prices = np.linspace(0, 200, 21)
    offered = 170 * norm.cdf(prices, 30, 12) + 350 * norm.cdf(prices, 136, 16)
    steps = fit_steps(prices[::3], offered[::3])
    assert steps == pytest.approx(np.array([[170, 30, 12], [350, 136, 16]]), rel=0.2)


def houses_and_sun(grid, sky):
    def house(n):
        drift = 0.05 * sky.temp_c
        state = {"initial": 20, "low": 19, "high": 21 + n, "retention": 0.95, "gain": 0.6}
        holding = (1 - drift) / 0.6
        return offer(f"house-{n}", [3 + n / 2] * 8, holding, state=state | {"drift": drift})

    full = -sky.ghi_w_per_m2 / 200
    return [house(0), house(1), offer("sun", [0] * 8, full, min_energy_kwh=full)]


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"import_limit_kw": 3.5},
        {"decrease_eur_per_mwh": 150.0, "duration_minutes": 120},
        {"decrease_eur_per_mwh": 90.0, "increase_eur_per_mwh": 120.0, "rebound_minutes": 120},
    ],
)
def test_the_cost_and_its_bound_enclose_the_extensive_forms_optimum(more):
    rng = np.random.default_rng(3)
    ahead = rng.uniform(20, 160, 8)
    skies = [{"temp_c": rng.uniform(0, 9, 8), "ghi_w_per_m2": rng.uniform(0, 500, 8)} for _ in "ab"]
    given = scenarios(ahead, [ahead + rng.normal(0, 40, 8) for _ in "ab"], skies)
    settings = VppSettings(band_kw=0.2, call_probability=0.1, gap=0.02, **more)
    bid = Vpp(given, houses_and_sun).solve(settings).bid
    optimum = extensive_cost(given, houses_and_sun, settings)
    assert bid.bound_eur - 1e-7 <= optimum <= bid.cost_eur + 1e-7
    assert bid.cost_eur - optimum <= 0.02 * (bid.unsteered_cost_eur - bid.bound_eur)
    assert max(bid.highest_kw) <= more.get("import_limit_kw", np.inf)


@pytest.mark.parametrize("wear", [0, 0.02])
def test_the_bound_holds_for_a_lossy_battery_that_discharges_to_make_room(wear):
    # Full, it sells 0.8 kWh in the first hour, which frees 1 kWh. A call counts at the larger gain.
    state = {"initial": 1, "low": 0, "high": 1, "gain": 0.8, "discharge_gain": 1.25}
    prices = {"decrease_eur_per_kwh": wear}
    battery = offer("b", [2] * 3, [0] * 3, min_energy_kwh=-2, state=state, deviation_prices=prices)
    settings = {"increase_eur_per_mwh": [0, 1000, 0], "call_probability": 1, "band_kw": 9}
    bid = solved(scenarios([0, 0, 0]), [battery], gap=0.005, **settings)
    optimum = -0.8 * (1 - 0.64 * wear) + 0.8 * wear
    assert bid.bound_eur - 1e-9 <= optimum <= bid.cost_eur + 1e-9
    assert bid.cost_eur == pytest.approx(optimum, rel=0.02)


def test_a_limit_that_cannot_be_met_is_reported_with_its_excess():
    bid = solved(scenarios([50]), [offer("oven", [3], [3], min_energy_kwh=3)], import_limit_kw=2)
    assert bid.warnings == [
        "the connection's limit is exceeded in 1 slices from 2024-01-16T00:00Z, by up to 1 kW"
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"probability": 0.9}, "the probabilities of real_time sum to 0.9, not to 1"),
        ({"eur_per_mwh": [1]}, 'real_time "0": eur_per_mwh has 1 values, but the horizon has 2'),
    ],
)
def test_faulty_scenarios_are_refused_with_the_cause(change, message):
    document = scenarios([1, 2]).model_dump()
    document["real_time"][0] |= change
    with pytest.raises(ValidationError, match=message):
        Scenarios.model_validate(document)


def test_a_duration_must_be_whole_slices():
    with pytest.raises(InputError, match=r"duration_minutes \(45\) is not a whole number of 60"):
        solved(
            scenarios([1]), [offer("a", [1], [0])], decrease_eur_per_mwh=1.0, duration_minutes=45
        )
