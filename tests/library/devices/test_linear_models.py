import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.signal import lsim

from flexoffer import Goal, InputError, TimeGrid, check_schedule, electricity_kwh, plan
from flexoffer.devices.base import ObservedStep, Outlook, Setting, Weather
from flexoffer.devices.registry import parse_device
from foa.drivers.wiring import Wiring
from tests.foa.fleet import FLAT, FLOOR, HOUSE, START

SLICES = 48
GRID = TimeGrid(START, SLICES)
PRICES = np.repeat([60, 40, 40, 60, 250, 250, 250, 120, 90, 60, 50, 90], 4) + np.arange(48) / 10
BOUNDS = ["state", "dependent", "amount"]
ROOM = {"model": "one_node", "resistance_k_per_kw": 5, "capacity_kwh_per_k": 8}


def offered(fields, outdoor=0.0, sun=0.0):
    outlook = Outlook(GRID, None, np.zeros(SLICES) + outdoor, np.zeros(SLICES) + sun)
    offer, warnings = parse_device(fields).offer(outlook)
    assert check_schedule(offer, offer.default_schedule) is None
    return offer, " ".join(warnings)


def cheapest(offer, prices=PRICES):
    result = plan([offer], Goal(grid=GRID, price_eur_per_mwh=prices))
    assert result.unplanned == {}
    return result.load_kwh


def iso_13790(heat_kw, outdoor, solar_w=0.0, internal_w=0.0, air=21.0):
    """`FLAT`'s air by the standard's Annex C, in minutes, after settling with the air held."""
    h_is, h_ms, h_w, h_ve, c_m = 3.45 * 450, 9.1 * 250, 25, 40, 165e3 * 100
    h_em, h_1 = 1 / (1 / 60 - 1 / h_ms), 1 / (1 / h_ve + 1 / h_is)
    h_2, radiant = h_1 + h_w, internal_w / 2 + solar_w
    h_3, on_mass = 1 / (1 / h_2 + 1 / h_ms), 250 / 450 * radiant
    on_surface = (1 - 250 / 450 - h_w / (9.1 * 450)) * radiant

    def step(mass, heat_w, seconds):
        inner = on_surface + h_w * outdoor + h_1 * ((internal_w / 2 + heat_w) / h_ve + outdoor)
        total = on_mass + h_em * outdoor + h_3 * inner / h_2
        half = (h_3 + h_em) / 2
        mass = (
            (mass * (c_m / seconds - half) + total) / (c_m / seconds + half)
            if seconds
            else total / 2 / half
        )
        surface = (h_ms * mass + inner) / (h_ms + h_2)
        return mass, (h_is * surface + h_ve * outdoor + internal_w / 2 + heat_w) / (h_is + h_ve)

    idle, per_watt = step(0, 0, 0)[1], step(0, 1, 0)[1] - step(0, 0, 0)[1]
    mass, temps = step(0, (air - idle) / per_watt, 0)[0], []
    for heat in np.repeat(heat_kw, 15):
        mass, air = step(mass, 1000 * heat, 60)
        temps.append(air)
    return np.array(temps[14::15])


@pytest.mark.parametrize("bounds", BOUNDS)
@pytest.mark.parametrize(("outdoor", "air", "cop"), [(0, 21, 3), (35, 23, -3)])
def test_a_5r1c_building_saves_and_keeps_its_band_by_the_standards_equations(
    bounds, outdoor, air, cop
):
    gains = {"solar_aperture_m2": 2, "internal_gains_kw": 0.3}
    offer, warning = offered(FLAT | gains | {"bounds": bounds, "initial_temp_c": air}, outdoor, 200)
    default, kwh = offer.default_schedule.energy_kwh, cheapest(offer)
    assert iso_13790(4 * cop * default, outdoor, 400, 300, air) == pytest.approx(air, abs=1e-3)
    temps = iso_13790(4 * cop * kwh, outdoor, 400, 300, air)
    assert 19 - 1e-3 <= temps.min() < temps.max() <= 25 + 1e-3
    assert kwh @ PRICES < 0.9 * default @ PRICES
    assert not warning


def test_dependent_bounds_lose_nothing_of_a_5r1c_building_and_state_bounds_little():
    idle = iso_13790(np.zeros(SLICES), 0)
    effect = np.array([iso_13790(12 * kwh, 0) - idle for kwh in np.eye(SLICES)]).T
    default = offered(FLAT)[0].default_schedule.energy_kwh
    left_in_mass = effect[-1, 0] * (effect[-1, 1] / effect[-1, 0]) ** np.arange(SLICES)
    best = linprog(
        PRICES,
        np.vstack([effect, -effect, -1e3 * left_in_mass]),
        np.hstack([25 - idle, idle - 19, -1e3 * left_in_mass @ default]),
        bounds=(0, 0.5),
    )
    gains = [(default - cheapest(offered(FLAT | {"bounds": b})[0])) @ PRICES for b in BOUNDS]
    state, dependent, amount = np.array(gains) / (default @ PRICES - best.fun)
    assert dependent == pytest.approx(1, abs=1e-3)
    assert 0 < amount < state < 1
    assert state > 0.45


def test_a_one_node_building_is_planned_as_the_heat_pump_plans_the_same_room():
    fields = {"building": ROOM, "max_power_kw": 3, "max_temp_c": 23, "thermostat_c": 21}
    pump = offered(HOUSE)[0]
    assert cheapest(offered(FLAT | fields)[0]) == pytest.approx(cheapest(pump), abs=1e-5)


def test_a_day_that_needs_heating_and_cooling_gets_both():
    outdoor = np.repeat([-10.0, 45.0], [30, 18])
    offer, warning = offered(
        FLAT | {"building": ROOM | {"capacity_kwh_per_k": 0.5}, "max_power_kw": 3}, outdoor
    )
    modes, temps = offer.default_schedule.modes, [21.0]
    for kwh, mode, outside in zip(cheapest(offer), modes, outdoor, strict=True):
        settled = outside + 5 * 4 * kwh * (3 if mode == "heat" else -3)
        temps.append(settled + (temps[-1] - settled) * np.exp(-0.25 / 2.5))
    assert (modes[0], modes[-1]) == ("heat", "cool")
    assert 19 - 1e-4 <= min(temps) < max(temps) <= 25 + 1e-4
    assert not warning


def test_a_building_is_cooled_ahead_of_a_tighter_band_and_a_small_unit_warns():
    evening = {"timezone": "UTC", "comfort": [{"start": "08:00", "max_temp_c": 21.5}]}
    fields = FLAT | evening | {"initial_temp_c": 23, "heating_cop": None, "max_power_kw": 0.7}
    offer, warning = offered(fields, 33)
    assert iso_13790(-12 * cheapest(offer), 33, air=23)[31:].max() <= 21.5 + 1e-3
    assert not warning
    assert "even at full power" in offered(fields | {"max_power_kw": 0.2}, 33)[1]


def outputs(fields, kwh, state):
    """By SciPy, at 0 °C outside."""
    c, d = ([output.get(name, 0) for output in fields["outputs"]] for name in "cd")
    system = fields["a"], np.array([fields["b"]]).T, np.array(c), np.zeros((len(c), 1))
    _, y, _ = lsim(system, np.append(4 * kwh, 0), np.arange(SLICES + 1) / 4, state, interp=False)
    return y.reshape(SLICES + 1, -1)[1:] + np.outer(4 * kwh, d)


@pytest.mark.parametrize("bounds", BOUNDS)
def test_a_heated_floor_saves_within_both_of_its_limits(bounds):
    fields = FLOOR | {"bounds": bounds, "initial_state": [21, 25.2]}
    offer, warning = offered(fields)
    kwh = cheapest(offer)
    air, floor = outputs(fields, kwh, [21, 25.2]).T
    assert 20 - 1e-3 <= air.min() < air.max() <= 23 + 1e-3
    assert floor.max() <= 29 + 1e-3
    assert kwh @ PRICES < 0.95 * offer.default_schedule.energy_kwh @ PRICES
    assert not warning


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.integers(0, 2**32), st.sampled_from(BOUNDS))
def test_no_schedule_of_any_stable_models_offer_breaks_a_limit(seed, bounds):
    rng = np.random.default_rng(seed)
    size = rng.integers(1, 5)
    a = rng.normal(size=(size, size))
    a -= (np.linalg.eigvals(a).real.max() + 10 ** rng.uniform(-2, 0.5)) * np.eye(size)
    limits = [
        {"c": rng.normal(size=size).tolist(), "d": d, "min": -1, "max": 2}
        for d in (rng.normal() * rng.integers(2), 0)
    ]
    fields = {"id": "any", "type": "state_space", "a": a.tolist(), "outputs": limits}
    fields |= {"b": rng.normal(size=size).tolist(), "setpoint": 0, "bounds": bounds}
    offer = offered(fields | {"min_power_kw": -2, "max_power_kw": 3})[0]
    for prices in (rng.normal(0, 100, SLICES), np.repeat(rng.normal(0, 100, 4), 12)):
        kwh = cheapest(offer, prices)
        y = outputs(fields, kwh, np.zeros(size))
        assert -1 - 1e-3 <= y.min() <= y.max() <= 2 + 1e-3
        assert np.abs(kwh - electricity_kwh(offer, offer.default_schedule)).max() > 1e-4


def test_the_state_that_no_sensor_reads_is_found_from_the_readings():
    floor, kwh = parse_device(FLOOR), np.tile([0.7, 0.7, 0, 0], 12)
    hidden, truth = (), outputs(FLOOR, kwh, [21, 20])
    for energy, air in zip(kwh, truth[:, 0], strict=True):
        hidden = floor.estimated(
            hidden, ObservedStep(START, 0.25, Setting(), Weather(0), energy, air)
        )
    assert hidden == pytest.approx(truth[-1], abs=0.1)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        (FLOOR | {"b": [1]}, "b has 1 values, but a has 2 rows"),
        (FLOOR | {"a": [[0.9, 0.1], [0.03, 0.97]]}, "not of a time step"),
        (FLOOR | {"a": [[-1, 0], [0, 0]]}, "every state that does not fade"),
        (FLOOR | {"setpoint": 30}, r"setpoint \(30\) is above"),
        (FLAT | {"heating_cop": None, "cooling_cop": None}, "a cooling_cop or both"),
        (FLAT | {"building": FLAT["building"] | {"opaque_w_per_k": 3000}}, "under 2275"),
    ],
)
def test_a_bad_model_is_refused(fields, message):
    with pytest.raises(InputError, match=message):
        parse_device(fields)


def test_a_unit_that_heats_and_cools_needs_wiring_that_can_tell_it_which():
    box = {
        "driver": "mqtt",
        "host": "127.0.0.1",
        "setpoint": {"command_topic": "w/set", "state_topic": "w", "scale": 1000, "rest": 0},
        "sensors": {"level": {"topic": "air"}, "power_kw": {"topic": "kw"}},
    }
    wiring = Wiring(boxes={"unit": box})
    wiring.require_fit(parse_device(FLAT | {"cooling_cop": None}))
    with pytest.raises(InputError, match='takes "heat" and "cool"'):
        wiring.require_fit(parse_device(FLAT))
