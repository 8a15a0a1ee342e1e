"""An objective that is added by one registration works in every part of the manager."""

import pytest
from pytest import approx

from flexoffer.objectives import OBJECTIVES, objective
from fman.core.cells.schemas import CellSettings
from tests.fman.manager import iso, offer

WINDOW = {"start": iso("10:00"), "end": iso("13:00")}


@pytest.fixture(autouse=True)
def window_co2():
    @objective(
        "window_co2",
        title="The least CO₂ in a window",
        help="Emissions outside the window count double.",
        unit="g",
        series=("co2_g_per_kwh",),
        settings=("window",),
    )
    def _(costs):
        costs.add_rate(costs.series("co2_g_per_kwh") * (2 - costs.window_shares()))

    yield
    del OBJECTIVES["window_co2"]


def test_it_is_planned_explained_and_shown(cell):
    cell.configure(goal={"objective": "window_co2", "window": WINDOW, "worth_eur": 0.001})
    cell.set_series("co2_g_per_kwh", [400, 300, 200, 150])
    cell.post_offers(offer())
    plan = cell.plan()
    # The last hour's 150 g count double, so the third hour's 200 g are the least.
    assert plan["series"]["load_kwh"] == approx([0, 0, 2, 0], abs=1e-5)
    assert (plan["value"], plan["unsteered_value"], plan["unit"]) == approx((400, 800, "g"))
    weighing = cell.get("/explanations/a")["weighing"]
    assert (weighing["objective_title"], weighing["unit"]) == ("The least CO₂ in a window", "g")
    assert (weighing["gain"], weighing["gain_eur"]) == approx((400, 0.4))
    overview = cell.get("/overview")
    assert overview["plan"]["objective"] == "window_co2"
    assert overview["next"]["priced_until"] == iso("14:00")


def test_its_series_and_settings_are_asked_for(cell):
    settings = {"timezone": "UTC", "goal": {"objective": "window_co2"}}
    assert "the objective window_co2 needs a window" in cell.refusal("PUT", "", settings)
    cell.configure(goal={"objective": "window_co2", "window": WINDOW})
    (alert,) = cell.items("/alerts")
    assert alert["detail"].startswith("there are no CO2 values")


def test_the_schema_of_the_settings_describes_it():
    fields = CellSettings.model_json_schema()["$defs"]["GoalSettings"]["properties"]
    assert "window_co2" in fields["objective"]["enum"]
    assert ["window_co2", "The least CO₂ in a window"] in fields["objective"]["x-choices"]
    assert fields["objective"]["x-objectives"]["window_co2"]["series"] == ["co2_g_per_kwh"]
    assert fields["window"]["x-when"] == {
        "objective": ["most_energy", "least_energy", "window_co2"]
    }
    worth = fields["worth_eur"]["x-when"]["objective"]
    assert "window_co2" in worth and "cost" not in worth


def test_an_objective_that_nobody_registered_is_refused(cell):
    reply = cell.send("PUT", "", {"timezone": "UTC", "goal": {"objective": "noise"}})
    (error,) = reply.json()["errors"]
    assert (error["field"], error["code"]) == ("goal.objective", "literal_error")
