"""The offer needs 2 kWh in the four hours from 10:00, and by default takes them at once."""

import pytest
from pytest import approx

from fman.core.cells.schemas import CellSettings
from tests.fman.manager import iso, offer

NOON = {"start": iso("12:00"), "end": iso("13:00")}
PRICES = [100, 80, 20, 60]


def load(plan):
    return approx(plan["series"]["load_kwh"], abs=1e-5)


@pytest.mark.parametrize(
    ("goal", "quantity", "values", "expected", "figures"),
    [
        (
            {"objective": "co2"},
            "co2_g_per_kwh",
            [400, 100, 300, 200],
            [0, 2, 0, 0],
            (0.2, 0.8, "kg"),
        ),
        ({"objective": "peak"}, "base_load_kw", [3, 2, 2, 3], [0, 1, 1, 0], (3, 5, "kW")),
        ({"objective": "balance"}, "base_load_kw", [0, 0, -1, -1], [0, 0, 1, 1], (0, 4, "kWh")),
        ({"objective": "target"}, "target_kw", [0, 1.5, 0, 0.5], [0, 1.5, 0, 0.5], (0, 4, "kWh")),
        (
            {"objective": "most_energy", "window": NOON},
            "target_kw",
            [9],
            [0, 0, 2, 0],
            (-2, 0, "kWh"),
        ),
        ({"objective": "manual"}, "target_kw", [9], [2, 0, 0, 0], (0, 0, "kWh")),
    ],
)
def test_a_cell_without_prices_plans_for_its_goal(cell, goal, quantity, values, expected, figures):
    cell.configure(goal=goal)
    cell.set_series(quantity, values)
    cell.post_offers(offer())
    plan = cell.plan()
    assert load(plan) == expected
    assert (plan["value"], plan["unsteered_value"], plan["unit"]) == approx(figures, abs=1e-5)
    assert plan["bound"] == approx(plan["value"], abs=0.02)
    assert (plan["cost_eur"], plan["series"]["price_eur_per_mwh"]) == (None, [None] * 4)
    assert cell.get("/timetable")["priced_until"] >= iso("14:00")


@pytest.mark.parametrize(("worth_eur", "first_hour"), [(0.09, 2), (0.11, 0)])
def test_a_deviation_is_bought_only_if_the_goal_is_worth_its_price(cell, worth_eur, first_hour):
    window = {"start": iso("10:00"), "end": iso("11:00")}
    cell.configure(goal={"objective": "least_energy", "window": window, "worth_eur": worth_eur})
    cell.set_prices("10:00", [50] * 4)
    cell.post_offers(offer(deviation_prices={"decrease_eur_per_kwh": 0.1}))
    plan = cell.plan()
    assert (plan["series"]["load_kwh"][0], plan["cost_eur"]) == approx((first_hour, 0.1))


def test_own_solar_beats_a_lower_price_that_bears_a_tariff(cell):
    cell.configure(goal={"tariff_eur_per_mwh": 100})
    cell.set_prices("10:00", PRICES)
    cell.set_series("export_price_eur_per_mwh", [10] * 4)
    cell.set_series("base_load_kw", [0, -2, 0, 0])
    cell.post_offers(offer())
    plan = cell.plan()
    assert load(plan) == [0, 2, 0, 0]
    assert (plan["cost_eur"], plan["unsteered_cost_eur"]) == approx((2 * 0.010, 2 * 0.200))


def test_an_export_price_above_the_price_is_capped_with_a_warning(cell):
    cell.configure(goal={"export_price_eur_per_mwh": 50})
    cell.set_prices("10:00", PRICES)
    cell.post_offers(offer())
    plan = cell.plan()
    assert load(plan) == [0, 0, 2, 0]
    assert "1 of the slices, first at 2024-01-16T12:00Z" in plan["warnings"][0]


@pytest.mark.parametrize(
    ("objective", "quantity", "label"),
    [("co2", "co2_g_per_kwh", "CO2 value"), ("cost", "tariff_eur_per_mwh", "tariff")],
)
def test_a_missing_value_that_the_goal_needs_is_never_zero(cell, objective, quantity, label):
    cell.configure(goal={"objective": objective})
    cell.set_prices("10:00", PRICES)
    cell.set_series(quantity, [300, 200, 100])
    cell.post_offers(offer())
    assert cell.plan()["unplanned"] == {
        "a": f"no {label} from 2024-01-16T13:00Z to 2024-01-16T14:00Z"
    }
    assert cell.get("/timetable")["priced_until"] == iso("13:00")


def test_a_series_overrides_the_standing_limit_until_it_is_erased(cell):
    cell.configure(limits={"import_kw": 1})
    cell.set_prices("10:00", PRICES)
    cell.set_series("import_limit_kw", [0.25, 5], start="12:00", minutes=30)
    cell.post_offers(offer())
    assert load(cell.plan()) == [0, 0.75, 0.25, 1]
    cell.send("DELETE", "/series/import_limit_kw", params={"end": iso("12:45")})
    assert cell.items("/series/import_limit_kw") == [
        {"start": iso("12:45"), "end": iso("13:00"), "value": 5}
    ]
    assert load(cell.plan()) == [0, 0, 1, 1]


def test_a_location_counts_its_base_load_and_the_running_schedules_of_its_prosumers(cell):
    cell.configure(location_limits={"feeder 1": {"import_kw": 3}})
    for prosumer in ("ann", "bob"):
        cell.put(f"/prosumers/{prosumer}", {"location": "feeder 1"})
    cell.set_prices("10:00", PRICES)
    cell.set_series("base_load_kw", [0, 0, 0.5, 0], location="feeder 1")
    cell.post_offers(offer("running", prosumer_id="bob", assign_before=iso("09:35")))
    cell.plan()
    cell.run_at("09:40")
    cell.post_offers(offer(location="elsewhere"))
    assert load(cell.plan()) == [0, 0, 3 - 2 - 0.5, 1.5]


def test_an_impossible_limit_gives_the_least_excess_and_names_its_slices(cell):
    cell.configure(limits={"import_kw": 0.25})
    cell.set_prices("10:00", PRICES)
    cell.post_offers(offer())
    plan = cell.plan()
    assert plan["excess_kwh"] == approx(2 - 4 * 0.25)
    assert "import limit is exceeded" in plan["warnings"][0]
    assert "2024-01-16T12:00Z" in plan["warnings"][0]


def test_the_polygon_method_gives_every_member_a_schedule(cell):
    cell.configure(method={"aggregation": "polygon", "groups": 1})
    cell.set_prices("10:00", PRICES)
    cell.post_offers(offer(), offer("b", prosumer_id="bob"))
    assert load(cell.plan()) == [0, 0, 4, 0]
    assert cell.statuses() == {"a": "assigned", "b": "assigned"}


@pytest.mark.parametrize(("lead_minutes", "seconds"), [(1, 30), (5, 150), (50, 150)])
def test_the_search_leaves_half_of_the_lead_time_and_of_a_jobs_lease(lead_minutes, seconds):
    settings = CellSettings(timezone="UTC", lead_minutes=lead_minutes)
    assert settings.planning_method().time_limit_seconds == seconds


def test_unusable_goals_and_series_are_refused_with_their_cause(cell):
    for settings, cause in (
        ({"goal": {"objective": "most_energy"}}, "goal: the objective most_energy needs a window"),
        ({"limits": {"import_kw": -1}}, "limits.import_kw"),
        ({"lead_minutes": 1, "method": {"time_limit_seconds": 60}}, "leaves no time to publish"),
    ):
        assert cause in cell.refusal("PUT", "", {"timezone": "UTC"} | settings)
    body = {"start": iso("10:00"), "slice_minutes": 60, "values": [1, -1]}
    for path, cause in (
        ("import_limit_kw", "422 values: slice 1 is negative"),
        ("base_load_kw?location=x", '422 location: "x" is not in'),
        ("target_kw?location=x", "422 location: a location has only"),
        ("wind", "422 quantity"),
    ):
        assert cause in cell.refusal("PUT", f"/series/{path}", body)
