"""FMAN's offers, aggregates and settings. The devices, weather and prices are generated."""

import json
import re
from dataclasses import replace
from importlib.resources import files
from zoneinfo import ZoneInfo

import httpx
import numpy as np
import pytest
from playwright.sync_api import expect
from pytest import approx

from flexoffer import TimeGrid
from flexoffer.devices.base import Outlook
from flexoffer.devices.registry import parse_device
from flexoffer.objectives import OBJECTIVES
from fman.app import create_app
from fman.settings import Settings
from servicekit.clock import ManualClock
from servicekit.server import serve
from tests.fman.manager import Manager, at, offer

SCRIPT = "<script>alert(1)</script>"


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    settings = Settings(data_dir=tmp_path_factory.mktemp("fman"), background=False)
    app = create_app(settings, ManualClock(at("09:30")))
    with serve(app) as url, httpx.Client(base_url=url, timeout=120) as http:
        http.app = app
        yield url, http, app.state.service.first_admin_token


@pytest.fixture
def cell(served, request):
    """Each test has its own. Its clocks are an hour ahead of the times that are sent."""
    cell = Manager(*served[1:], cell_id=request.node.name[5:20])
    cell.configure(name="North")
    for prosumer in ("ann", "bob"):
        cell.put(f"/prosumers/{prosumer}", {})
    return cell


@pytest.fixture
def open_page(served, cell, visit):
    def open_page(page, as_=cell):
        tab = visit(served[0]).go(f"/cells/{cell.cell_id}{page}")
        tab.field("Token").fill(as_.token)
        tab.press("Log in")
        tab.shows("Times are in")
        return tab

    return open_page


def rows(tab, label):
    found = tab.page.get_by_role("group", name=label, exact=True).locator("tbody tr")
    expect(found.first).to_be_visible()
    return [re.sub(r"\s+", " ", text).strip() for text in found.all_inner_texts()]


def test_drilling_down_from_the_cell_ends_at_why_an_offer_got_its_schedule(cell, open_page):
    tab = open_page("/offers")
    tab.shows("No offers yet", "No offer can be steered")
    cell.configure(name="North", location_limits={"east": {"import_kw": 1.5}})
    cell.set_prices("10:00", [100, 80, 20, 60])
    cell.sign(rewards={"deviation_eur_per_kwh": "0.01"})
    default = {"start": "2024-01-16T10:00Z", "energy_kwh": [1, 0, 0, 0]}
    cell.post_offers(
        offer("a/1?", device_id=SCRIPT, location="east"),
        offer("b", prosumer_id="bob"),
        offer("short", device_id="van", default_schedule=default),
        offer("late", "11:00", device_id="bike"),
    )
    cell.plan()
    notice = {"offer_id": "a/1?", "start": "2024-01-16T10:30Z", "cause": "not_now"}
    cell.post("/fallbacks", {"fallbacks": [notice]})
    tab.page.reload()
    assert [row.split()[0] for row in rows(tab, "Offers")] == ["bike", "van", "ev", SCRIPT]
    assert rows(tab, "Aggregates")[0].endswith(f"1 2.0 kWh 2.0 kW 1.5 kW east {SCRIPT}")
    tab.check("offers")
    tab.follow("Aggregate 1").follow(SCRIPT)
    tab.shows(
        f"Offer of {SCRIPT}",
        "2 kWh at a mean 100.0 EUR/MWh: 16 Jan, 11:00\N{EN DASH}12:00",
        "2 kWh at a mean 30.0 EUR/MWh: 16 Jan, 13:00\N{EN DASH}15:00",
        "Saved on the bill 0.14 EUR",
        "Net gain 0.10 EUR",
        "could have gained 0.020 EUR more",
        "that schedule would have broken the import limit at “east” (16 Jan, 13:00",
        "Its total energy is fixed",
        "left its schedule at 16 Jan, 11:30: its owner chose “not now”",
    )
    tab.check("offer-limited")

    tab.follow("Offers").follow("bike").shows("left it out: no price from 16 Jan, 15:00 to")
    tab.follow("Offers").field("Status").select_option("Rejected")
    tab.press("Filter")
    tab.shows("Show all")
    assert len(rows(tab, "Offers")) == 1
    tab.follow("van").shows("default schedule breaks the total energy (kWh): 1 is below 2")
    tab.check("offer-rejected")

    bob = open_page("/offers", cell.acting_as("agent", prosumer_id="bob"))
    assert [row.split()[:2] for row in rows(bob, "Offers")] == [["ev", "bob"]]
    verdict = "No other schedule that the offer allows does better"
    tab.follow("Offers").follow("ev").shows(verdict)
    bob.follow("ev").shows("gave this schedule at", "Saved on the bill 0.16 EUR")
    expect(bob.page.get_by_text(verdict).or_(bob.page.get_by_text("no longer"))).to_have_count(0)


def fleet():
    """By id, the offers of every kind of device, for a day from 11:00 in Copenhagen."""
    sample = (files("fmts.samples") / "fleet.json").read_text("utf-8")
    sample = sample.replace("2025-01-16", "2024-01-17").replace("2025-01-15", "2024-01-16")
    devices = {each["id"]: each for each in json.loads(sample)["devices"]}
    devices["dishwasher"]["deviation_prices"] = {"shift_eur_per_hour": 0.002}
    devices["polygons"] = devices["annex"] | {"id": "polygons", "polygons": True}
    devices["roof"] = {
        "id": "roof",
        "type": "pv",
        "peak_kw": 6,
        "latitude_deg": 56,
        "longitude_deg": 10,
    }
    hours = 11 + np.arange(96) / 4
    noon = np.cos((hours - 12.3) * np.pi / 12)
    grid, zone = TimeGrid(at("10:00"), 96), ZoneInfo("Europe/Copenhagen")
    outlook = Outlook(grid, zone, 1 + 3 * noon, np.maximum(400 * noon - 230, 0))
    for device in devices.values():
        made = parse_device(device, zone=zone).offer(outlook).offer
        yield made.model_dump(mode="json") | {"prosumer_id": "ann"}


def test_every_kind_of_offer_is_drawn(cell, open_page):
    cell.configure(name="North", slice_minutes=15)
    hours = 11 + np.arange(24)
    cell.set_prices("10:00", (70 + 75 * np.cos((hours - 19) * np.pi / 6)).round().tolist())
    assert {each["outcome"] for each in cell.post_offers(*fleet())} == {"accepted"}
    cell.plan()
    tab = open_page("/offers")
    for name, texts in {
        "house": ("Modes of the schedule", "“Blocked” may last 2 h", "State before (°C"),
        "annex": ("kWh of heat", "COP", "State before (°C"),
        "polygons": ("Energy before",),
        "battery": ("Price of deviating", "State before (kWh)"),
        "car": ("A slice draws nothing, or at least 1.03 kWh", "exactly 24 kWh"),
        "dishwasher": ("It may start from 16 Jan, 19:00 to 17 Jan, 05:00", "Moved from"),
        "roof": ("Below zero it produces",),
    }.items():
        tab.go(f"/cells/{cell.cell_id}/offers/{name}").shows("Why this schedule", *texts)
        tab.check(f"offer-{name}")
    tab.follow("Offers").follow("Aggregate 1").shows("Members")
    tab.check("aggregate")


def test_polygon_of_a_lossy_store_bends_where_charging_begins(cell, open_page):
    """It holds 0 to 4 kWh, keeps half of a charge, and loses twice what it gives."""
    state = {"initial": 2, "low": 0, "high": 4, "gain": 0.5, "discharge_gain": 2}
    idle = {"start": "2024-01-16T10:00Z", "energy_kwh": [0] * 4}
    battery = {"min_energy_kwh": -1, "state": state, "total_energy": None, "default_schedule": idle}
    cell.post_offers(offer(**battery))
    tab = open_page("/offers/a")
    tab.shows("It starts at 2.", "State before (unstated units)")
    tab.field("Slice").select_option(index=3)
    tab.page.get_by_text("Show the numbers").last.click()
    corners = {row for row in rows(tab, "Dependency") if row.startswith("Allowed")}
    expected = ("0 0", "2 \N{MINUS SIGN}1", "4 \N{MINUS SIGN}1", "4 0", "3 2", "0 2")
    assert corners == {f"Allowed {corner}" for corner in expected}


def test_settings_are_previewed_then_applied_and_never_over_anothers_change(cell, open_page):
    def preview():
        tab.press("Preview")
        tab.shows("Waiting for its turn")
        cell.service.run_due()

    cell.configure(name="North", goal={"worth_eur": 7}, method={"groups": 3})
    tab = open_page("/settings")
    tab.field("Import limit").fill("-3")
    with tab.refused(422):
        tab.press("Preview")
        tab.shows("Import limit: ")
    expect(tab.field("Import limit")).to_have_value("-3")
    tab.field("Import limit").fill("3")
    preview()
    tab.shows("There is nothing to plan")
    cell.post_offers(offer("a"), offer("b", prosumer_id="bob"))
    preview()
    tab.shows("Nothing can be planned with the new settings", "No price from 16 Jan, 11:00")

    cell.set_prices("10:00", [100, 80, 20, 60])
    tab.press("Add a location")
    tab.field("Location").fill(SCRIPT)
    tab.field("Import there").fill("1,5")
    preview()
    assert rows(tab, "What you changed") == [
        "Import limit Not set 3 kW",
        f"Location “{SCRIPT}” Not set Import: 1.5 kW. Export: no limit.",
    ]
    measures = rows(tab, "What it would do")
    assert measures[0] == "Offers' electricity 0.08 EUR 0.12 EUR +0.04 EUR"
    assert measures[2] == "Both together 0.08 EUR 0.12 EUR +0.04 EUR"
    assert measures[3] == "Peak import 4.0 kW 3.0 kW \N{MINUS SIGN}1.0 kW"
    tab.check("settings-preview")
    before = cell.get("")
    assert before["limits"]["import_kw"] is None
    tab.press("Apply")
    tab.shows("The settings are saved")
    expect(tab.page.get_by_text("What you changed")).to_have_count(0)
    limits = {"import_kw": approx(3), "export_kw": None}
    located = {SCRIPT: limits | {"import_kw": 1.5}}
    assert cell.get("") == before | {"limits": limits, "location_limits": located}

    tab.field("Plan for").select_option("The lowest peak")
    preview()
    cell.configure(name="Theirs")
    with tab.refused(412):
        tab.press("Apply")
        tab.shows("Someone else has changed the settings")
    assert cell.get("")["goal"]["objective"] == "cost"

    reader = open_page("/settings", cell.acting_as("read_only"))
    reader.shows("Plan for The lowest bill", "Name Theirs")
    expect(reader.page.get_by_role("button", name="Preview")).to_have_count(0)
    reader.check("settings-read-only")


def test_an_objective_needs_only_its_registration_to_be_chosen_and_shown(
    served, cell, open_page, monkeypatch
):
    wording = {"title": "The most noise", "help": "Wakes the street.", "unit": "dB"}
    noise = replace(OBJECTIVES["most_energy"], name="noise", **wording)
    monkeypatch.setitem(OBJECTIVES, "noise", noise)
    monkeypatch.setattr(served[1].app, "openapi_schema", None)
    tab = open_page("/settings")
    expect(tab.field("Worth of one")).to_have_count(0)
    tab.field("Plan for").select_option("The most noise")
    tab.shows("Wakes the street.")
    tab.field("Worth of one dB").fill("0.5")
    tab.field("Window from").fill("2024-01-16T12:00")
    tab.press("Preview")
    tab.shows("Window until: is needed")
    tab.field("Window until").fill("2024-01-16T13:00")
    tab.press("Preview")
    assert rows(tab, "What you changed") == [
        "Plan for The lowest bill The most noise",
        "Worth of one dB Not set 0.5 EUR",
        "Window from Not set 16 Jan, 12:00",
        "Window until Not set 16 Jan, 13:00",
    ]
    tab.check("settings-added-objective")
    tab.press("Apply")
    tab.shows("The settings are saved")
    goal = cell.get("")["goal"]
    assert (goal["objective"], goal["worth_eur"]) == ("noise", 0.5)
    assert goal["window"] == {"start": "2024-01-16T11:00:00Z", "end": "2024-01-16T12:00:00Z"}
    tab.follow("Overview").shows("Plans every hour for the goal “The most noise”.")

    tab.follow("Goal and limits").field("Plan for").select_option("The lowest peak")
    tab.press("Preview")
    tab.press("Apply")
    expect(tab.page.get_by_text("What you changed")).to_have_count(0)
    assert cell.get("")["goal"] == goal | {"objective": "peak", "window": None}
