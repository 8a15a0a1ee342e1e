"""A cell's overview, its alerts and the tree of cells, on the day that has 25 hours."""

from datetime import UTC, datetime, timedelta

import httpx
import pytest
from playwright.sync_api import expect

from fman.app import create_app
from fman.settings import Settings
from servicekit.clock import ManualClock
from servicekit.server import serve
from tests.console.walkthrough import Walkthrough
from tests.fman.manager import Manager

MIDNIGHT = datetime(2024, 10, 26, 22, tzinfo=UTC)
NAME = "<script>alert(1)</script>"
DASH = "\N{EN DASH}"


def hour(number):
    return MIDNIGHT + timedelta(hours=number)


def car(first):
    """It needs 10 kWh within four hours, and by default takes them at once."""
    start = hour(first).isoformat()
    return {
        "id": f"car-{first}",
        "prosumer_id": "ann",
        "device_id": "car",
        "slice_minutes": 60,
        "earliest_start": start,
        "max_energy_kwh": [10] * 4,
        "total_energy": {"min_kwh": 10, "max_kwh": 10},
        "default_schedule": {"start": start, "energy_kwh": [10, 0, 0, 0]},
    }


@pytest.fixture
def north(tmp_path):
    app = create_app(Settings(data_dir=tmp_path, background=False), ManualClock(hour(-0.5)))
    with serve(app) as url, httpx.Client(base_url=url, trust_env=False, timeout=120) as http:
        http.app, http.url = app, url
        yield Manager(http, app.state.service.first_admin_token)


def charge_for_a_night(cell):
    """The car moves from 100 to 20 EUR/MWh, in the hour that comes twice, but takes only 8 kWh."""
    cell.configure(name=NAME, limits={"import_kw": 15})
    cell.put("/prosumers/ann", {})
    hourly = {"start": MIDNIGHT.isoformat(), "slice_minutes": 60}
    cell.put("/prices", hourly | {"eur_per_mwh": [100, 80, 60, 20] * 9})
    cell.put("/base-load", hourly | {"kw": [2] * 36})
    cell.post_offers(car(0))
    cell.plan()
    cell.service.clock.set(hour(4.5))
    meter = {"prosumer_id": "ann", "device_id": "car", "slice_minutes": 60}
    cell.post_readings(
        *(
            meter | {"start": hour(t).isoformat(), "energy_kwh": kwh}
            for t, kwh in enumerate([2, 0, 0, 8])
        )
    )
    cell.settle()


def test_an_operator_sees_what_was_saved_plans_and_follows_an_alert(north, visit):
    charge_for_a_night(north)
    north.post_offers(car(8))
    tab = visit(north.http.url, north.acting_as("operator").token)
    expect(tab.page.locator("h1")).to_have_text(NAME)
    today = tab.page.locator(".figures > div").first
    expect(today).to_contain_text("0.64\u00a0EUR")
    expect(today).to_contain_text("0.80\u00a0EUR planned")
    tab.shows("All is well", "Devices keep to their defaults", "03:55")

    tab.press("Plan now")
    tab.shows("Planning…")
    north.service.run_due()
    tab.shows("10 kW less", "07:00 to 08:00", "At least 100.0% of the possible gain")
    tab.check("overview")

    tab.press("Today")
    tab.shows("Load and price on 27 Oct 2024", "Saved 0.64 EUR, of 0.80 EUR planned")
    load = tab.page.locator(".chart").first
    for _ in range(4):
        load.get_by_role("img").press("ArrowRight")
    tab.shows(f"02:00 CET{DASH}03:00", "Price 20", "Plan 12", "Metered 10", "Import limit 15")
    tab.shows("Default 2", "Envelope 2 to 12")
    load.get_by_text("Show the numbers").click()
    expect(load.locator("tbody tr")).to_have_count(25)
    tab.page.get_by_role("button", name="Day after").click()
    tab.shows("on 28 Oct 2024", "There is no plan or reading for this time")

    north.configure(name=NAME, limits={"import_kw": 4})
    north.plan()
    tab.press("Now")
    tab.shows("The plan exceeds a limit", "2 kWh in all, in 27 Oct, 10:00 to 11:00")
    tab.check("overview-alert")
    tab.follow("1 alert: see what to do")
    tab.shows("Problem", "Check the limit and the base load")
    tab.check("alerts")
    way = tab.page.get_by_role("link", name="Open Goal and limits")
    expect(way).to_have_attribute("href", "#/cells/north/settings")

    reader = visit(north.http.url, north.acting_as("read_only").token)
    reader.shows("Saved today")
    expect(reader.page.get_by_role("button", name="Plan now")).to_have_count(0)
    reader.go("/cells").shows("1 alert", "0.64 EUR")
    expect(reader.page.get_by_role("button", name="Create cell")).to_have_count(0)


def test_an_admin_creates_a_cell_and_finds_it_inside_another(north, visit):
    tab = visit(north.http.url, north.token)
    tab.shows("There is no cell yet")
    tab.field("Id").fill("town")
    tab.field("Name").fill("The town")
    tab.field("Time zone").select_option("Europe/Copenhagen")
    tab.field("Plan every").fill("50")
    with tab.refused(422):
        tab.press("Create cell")
        tab.shows("is not a multiple of")
    expect(tab.field("Name")).to_have_value("The town")
    tab.field("Plan every").fill("60")
    tab.press("Create cell")
    tab.shows("Get this cell going")
    tab.check("overview-empty")

    town = Manager(north.http, north.token, "town")
    town.put("/prosumers/north", {})
    north.configure(name=NAME, slice_minutes=15, lead_minutes=15)
    token = town.acting_as("agent", prosumer_id="north").token
    outer = {"url": north.http.url, "cell_id": "town", "prosumer_id": "north", "token": token}
    north.put("/outer-cell", outer)
    tab.follow("Cells")
    names = tab.page.locator("tbody td:first-child")
    expect(names).to_have_text(["The town", f"{NAME}↳ inside town"])
    tab.field("Id").fill("town")
    with tab.refused(412):
        tab.press("Create cell")
        tab.shows('Id: there is already a cell "town"')
    assert town.get("")["name"] == "The town"
    tab.check("cells")


def test_the_walk_through(tmp_path, visit):
    with Walkthrough("tutorials/operator.md", tmp_path) as walk:
        walk.step()
        tab = visit(walk.urls["fman"], walk.tokens["fman"])
        tab.field("Id").fill("aarhus")
        tab.press("Create cell")
        tab.shows("Get this cell going")
        walk.step()
        tab.follow("Prices and data").follow("Upload prices or a series")
        tab.field("File").set_input_files(tmp_path / "prices.csv")
        tab.press("Preview")
        tab.press("Store 48 values")
        expect(tab.page.locator("h1")).to_contain_text("Price")
        tab.follow("Prosumers").press("Add a prosumer")
        expect(tab.page.get_by_role("dialog")).to_be_visible()
        tab.field("Id").fill("ann")
        tab.press("Add")
        expect(tab.page.locator("h1")).to_have_text("ann")
        walk.step()
        tab.follow("Overview").press("Plan now")
        tab.shows("11 kW less", "0.80 EUR", "1.90 EUR", "All is well")
        tab.follow("Offers").follow("car").shows("Why this schedule")
        tab.follow("Goal and limits").field("Import limit").fill("8")
        tab.press("Preview")
        tab.shows("0.95 EUR")
        tab.press("Apply")
        tab.shows("The settings are saved")
        tab.follow("Overview").press("Plan now")
        tab.shows("0.95 EUR", "Import limit")
        tab.page.close()
