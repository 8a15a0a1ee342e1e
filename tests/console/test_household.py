"""FOA's console, as a household uses it on a phone."""

import json
import re
from decimal import Decimal

import pytest
from playwright.sync_api import expect

from flexoffer.devices.registry import TYPES
from tests.console.household import SCRIPT, SITE, card, fill, household, press_in
from tests.console.tab import PHONE
from tests.foa import fleet
from tests.foa.conftest import CELL
from tests.foa.fleet import HOUR, START

DASH = "\N{EN DASH}"
DEVICES = [
    fleet.HOUSE | {"name": "Heat pump", "sg_ready": "1.0", "allowed_drop_k": 1, "cop_per_k": 0.05},
    fleet.BATTERY | {"name": SCRIPT},
    fleet.EV | {"name": "Charger", "departure": (START + 6 * HOUR).isoformat()},
    fleet.PV | {"name": "Roof", "latitude_deg": 56, "longitude_deg": 10},
    *(fleet.WASHER, fleet.HEATER, fleet.TANK, fleet.CAR, fleet.POOL),
    *(fleet.FRIDGE, fleet.FREEZER, fleet.FLAT, fleet.FLOOR),
]


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """One device of each type, steered until 02:25."""
    with household(tmp_path_factory.mktemp("home")) as system:
        system.add(*DEVICES)
        system.run_until(1.4)
        yield system


@pytest.fixture
def new_home(tmp_path):
    with household(tmp_path) as system:
        system.run_until(-0.2)
        yield system


def stored(system):
    return {
        s["device"]["name"]: s["device"] for s in system.http.get(f"{SITE}/devices").json()["items"]
    }


def test_an_owner_sees_the_earnings_and_what_each_device_does_and_why(home, visit):
    tab = visit(home.console, home.owner, size=PHONE)
    statement = home.manager.request("GET", f"{CELL}/statements/2024-01/prosumer:ann")
    total = f"{Decimal(statement['total_eur']):.2f} EUR"
    tab.shows("Birkevej 4", "Earned in January 2024", total, "Counted up to 02:00")
    pump = card(tab, "Heat pump")
    expect(pump).to_contain_text(f"{home.status('hp')['level']:.1f} °C indoors")
    # The hours from 01:00 and 02:00 are dear, and the next two cheap.
    expect(card(tab, SCRIPT)).to_contain_text("Discharging at")
    prices = r"Electricity costs 30\scents per kWh now, and 2 at 0[34]:\d\d\. So it"
    expect(card(tab, SCRIPT)).to_contain_text(re.compile(f"{prices} gives some back now"))
    expect(card(tab, "Charger")).to_contain_text(re.compile(f"{prices} waits"))
    expect(card(tab, "Roof")).to_contain_text("There is too little sun now.NextProducing from 09:")
    expect(card(tab, "Roof").get_by_role("button")).to_have_count(0)
    expect(card(tab, "Charger")).to_contain_text("Not charging")
    expect(card(tab, "Charger")).to_contain_text("Ready by07:00")
    tab.check("home")
    assert {device["type"] for device in DEVICES} == TYPES.keys()
    for device in DEVICES:
        tab.go(f"/homes/ann/devices/{device['id']}").shows("Coming up", "cents per kWh")
        assert "_" not in tab.page.inner_text("main")
        if device["id"] in ("hp", "battery", "ev", "pv", "heater", "car"):
            tab.check(f"device-{device['id']}")
    tab.go("/homes/ann/devices/car")
    plan = card(tab, "Coming up").locator("tbody tr")
    expect(plan).to_contain_text(["03:00to 05:00Charging", "05:00to 15:00Away"])
    expect(card(tab, "Coming up")).not_to_contain_text("Not charging")
    tab.go("/homes/ann/devices/hp").shows("Paused", "lives on its stored heat. SG-Ready: blocked")
    card(tab, "Temperature").get_by_text("Show the numbers").click()
    level = home.log("readings", "hp")[1]["level"]
    row = card(tab, "Temperature").get_by_role("row").filter(has_text=f"01:00{DASH}01:15")
    assert float(row.get_by_role("cell").nth(1).inner_text()) == pytest.approx(level, abs=0.005)
    expect(row).to_contain_text("19 to 23")
    lines = [line for line in statement["lines"] if line["kind"] == "deviation"]
    share = sum(Decimal(line["amount_eur"]) for line in lines if line["device_id"] == "battery")
    tab.go("/homes/ann/devices/battery").shows(f"It has earned {share:.2f} EUR")
    tab.follow("Earnings").shows(total, "Taking part this month\t2.00 EUR", SCRIPT)
    tab.shows("The whole home\t2.00 EUR")
    assert not re.search("baseline|activation|default", tab.page.inner_text("main"))
    tab.check("earnings")
    tab.follow("December 2023").shows("0.00 EUR", "Nothing has been paid for yet")


def test_a_reader_can_change_nothing(home, visit):
    tab = visit(home.console, home.reader)
    for page in ("", "/devices/hp", "/devices/ev", "/away", "/settings"):
        tab.go(f"/homes/ann{page}")
        expect(tab.page.locator("main").locator("button, form, a.button")).to_have_count(0)


def test_saving_a_form_unchanged_keeps_every_field(home, visit):
    tab = visit(home.console, home.owner)
    for device in DEVICES:
        before = home.status(device["id"])["device"]
        tab.go(f"/homes/ann/devices/{device['id']}/change").press("Save")
        tab.shows("Coming up")
        after = home.status(device["id"])["device"]
        implied = {"timezone": "Europe/Copenhagen", "thermostat_c": 21, "end": "00:00"}
        assert {k: v for k, v in after.items() if v != before[k]}.items() <= implied.items()


def test_an_owner_adds_every_kind_of_device_with_the_usual_answers(new_home, visit):
    tab = visit(new_home.console, new_home.owner, size=PHONE)
    tab.shows("No devices yet")
    tab.check("home-empty")
    tab.follow("Add a device").check("add")
    kinds = tab.page.locator("main h3").all_inner_texts()
    tab.follow("Heat pump")
    fill(tab, {"Name": SCRIPT, "Never colder than": "24", "Heated floor area": "100"})
    with tab.refused(422):
        tab.press("Add device")
        tab.shows("“Never colder than” (24) is above “Never warmer than” (23)")
    expect(tab.field("Name")).to_have_value(SCRIPT)
    tab.check("add-refused")
    fill(tab, {"Never colder than": "19,5", "Never warmer than": "74"})
    tab.press("Add device")
    tab.shows("“Never warmer than” is 74 °C, and 5 to 32 °C is usual")
    tab.press("Cancel")
    assert not stored(new_home)
    fill(tab, {"Never warmer than": "23", "Insulation": "Poor: old and draughty"})
    tab.press("Add device")
    tab.shows(f"{SCRIPT} is added", "Coming up")
    tab.page.go_back()
    tab.shows("What is it?")
    # 100 m² lose 2 W/m²K, and store ISO 13790's 165 kJ/m²K.
    wanted = {"resistance_k_per_kw": 5, "capacity_kwh_per_k": 4.58, "min_temp_c": 19.5}
    assert wanted.items() <= stored(new_home)[SCRIPT].items()
    for kind in kinds[1:]:
        tab.go("/homes/ann/add").follow(kind)
        if kind == "Solar panels":
            fill(tab, {"Latitude": "56", "Longitude": "10"})
        if kind == "Car charger":
            fill(tab, {"Charging power": "3.7"})
        tab.press("Add device")
        tab.shows("Coming up")
    assert {each["type"] for each in stored(new_home).values()} == TYPES.keys() - {"state_space"}
    # 6 A at 230 V, on one phase and on three.
    chargers = [stored(new_home)[name] for name in ("Car charger", "Electric car")]
    assert [each["min_power_kw"] for each in chargers] == [1.4, 4.1]
    tab.go("/homes/ann/add?type=fridge")
    expect(tab.field("Name")).to_have_value("Fridge 2")
    new_home.run_until(0.1)
    statuses = new_home.http.get(f"{SITE}/devices").json()["items"]
    idle = {each["device"]["type"] for each in statuses if each["reason"] != "its schedule"}
    assert idle == {"ev", "appliance"}
    tab.go("/homes/ann").shows("No run planned", "No charging planned")
    expect(tab.page.get_by_text("warning")).to_have_count(0)

    tab.follow(SCRIPT).follow("Change")
    fill(tab, {"Thermostat setting": "22"})
    tab.press("Save")
    tab.shows("is saved")
    assert stored(new_home)[SCRIPT]["preferred_temp_c"] == 22
    tab.settled().follow("Change").press("Remove this device")
    tab.press("Remove")
    tab.shows("is removed")
    assert SCRIPT not in stored(new_home)


def test_an_owner_sets_and_undoes_each_wish_even_across_an_expired_login(new_home, visit):
    home = new_home
    home.add(*DEVICES[:3], fleet.CAR)
    home.run_until(0.1)
    tab = visit(home.console, home.owner, size=PHONE)
    press_in(tab, SCRIPT, "Not now")
    tab.shows("You said “not now” until 03:10")
    # The second half of a double tap lands on the button that has taken its place.
    resume = card(tab, SCRIPT).get_by_role("button", name="Resume")
    tap = "(button) => button.dispatchEvent(new MouseEvent('click', { detail: 2 })) && button"
    assert resume.evaluate(f"{tap}.ariaDisabled") is None
    assert home.status("battery")["not_now_until"] == "2024-01-16T02:10:00Z"
    press_in(tab, SCRIPT, "Resume")
    tab.shows("is steered again")
    assert home.status("battery")["not_now_until"] is None

    press_in(tab, "Charger", "Call off")
    press_in(tab, "Charger", "Ready by…")
    fill(tab, {"Ready by": "06:30", "Energy to charge": "12"})
    tab.check("ready")
    tab.press("Save")
    tab.shows("Charger is to be ready by 06:30")
    assert {"departure": "2024-01-16T05:30:00Z", "energy_kwh": 12}.items() <= stored(home)[
        "Charger"
    ].items()

    tab.press("Change time")
    fill(tab, {"Ready by": "00:30"})
    tab.press("Save")
    tab.shows("Charger is to be ready by tomorrow 00:30")

    tab.follow("Heat pump").press("Add hours")
    tab.press("Save")
    tab.shows("or nothing changes")
    fill(tab, {"Days": "Monday to Friday", "Never colder than": "17"})
    tab.check("comfort")
    tab.press("Save")
    tab.shows(f"Monday to Friday, 22:00{DASH}06:00\t17 °C to 23 °C")
    pump = stored(home)["Heat pump"]
    assert (pump["timezone"], pump["comfort"][0]["days"][-1]) == ("Europe/Copenhagen", "fri")
    tab.press("Remove")
    tab.press("Remove")
    tab.shows("Always 19 °C to 23 °C")
    tab.go("/homes/ann/devices/car").press("Edit")
    fill(tab, {"Ready by": "23:15"})
    tab.press("Save")
    tab.shows("When (UTC)", f"Every day, 23:15{DASH}14:00")
    tab.shows("It is on one of your trips, and due back at 15:00")

    tab.press("Add a single trip")
    fill(tab, {"Ready by": "2024-01-16T19:00", "Back at": "2024-01-16T21:00"})
    tab.press("Save")
    tab.shows(f"16 Jan, 19:00{DASH}21:00\t20 kWh")

    tab.follow("Away").press("Leave alone")
    tab.shows("Your home is left alone until 03:10")
    tab.press("Resume all")
    tab.shows("No device is left alone")
    fill(tab, {"Leaving": "2024-03-29T09:00", "Back": "2024-04-01T18:00"})
    home.clock.advance(12 * HOUR)
    with tab.refused(401):
        tab.press("Save holiday")
        tab.shows("Your login has ended")
    fill(tab, {"Token": home.owner})
    tab.press("Log in")
    tab.shows(f"29 Mar, 09:00 {DASH} 1 Apr, 18:00")
    (holiday,) = stored(home)["Heat pump"]["holidays"]
    # The clocks go forward in between.
    assert (holiday["start"], holiday["end"]) == ("2024-03-29T08:00:00Z", "2024-04-01T16:00:00Z")
    tab.check("away")
    tab.follow("Home").shows("No contact since 16 Jan, 01:05", "As of 01:10. The manager cannot")
    tab.follow("Holiday").press("Remove")
    tab.press("Remove")
    tab.shows("No holiday is planned")

    tab.follow("Settings").check("settings")
    with tab.page.expect_download() as download:
        tab.page.get_by_role("link", name="Download my data").click()
    assert len(json.loads(download.value.path().read_text())["devices"]) == 4
    tab.press("Erase this home")
    with tab.refused(409):
        tab.press("Erase for good")
        tab.shows("those readings are never paid for")
    tab.press("Erase now")
    tab.shows("Your data is erased")
    assert home.http.get(SITE).status_code == 404


def test_a_page_updates_by_itself(new_home, visit):
    new_home.add(DEVICES[1])
    tab = visit(new_home.console, new_home.owner)
    tab.page.clock.install()
    tab.follow(SCRIPT).shows("Starting")
    new_home.run_until(0.1)
    tab.page.clock.fast_forward(10_000)
    tab.shows("Resting", "It keeps its charge until the plan needs it")


def test_a_refusal_is_in_the_forms_own_words(new_home, visit):
    night = {"start": "22:00", "end": "06:00", "min_temp_c": 20.5}
    new_home.add(fleet.HOUSE | {"comfort": [night], "timezone": "UTC"})
    tab = visit(new_home.console, new_home.owner)
    with tab.refused(422):
        tab.go("/homes/ann/add?type=pool_pump")
        fill(tab, {"Not after": "09:00"})
        tab.press("Add device")
        tab.shows("It must run each day for: 6 hours from 07:00 do not fit between 07:00 and 09:00")
        tab.go("/homes/ann/devices/hp/change")
        fill(tab, {"Thermostat setting": "20"})
        tab.press("Save")
        tab.shows("Comfort, row 1: “Never colder than” (20.5) is above “Thermostat setting” (20)")


def test_the_routes_of_the_forms_refuse_bad_answers(new_home):
    http, route = new_home.http, f"{SITE}/devices/new/form"
    answers = {"name": "Washer", "run_minutes": 90, "run_kwh": 1.2}

    def faults(kind, **change):
        reply = http.post(route, params={"type": kind}, json=answers | change)
        return reply.status_code, [error["field"] for error in reply.json()["errors"]]

    assert faults("appliance", run_minutes="long", run_kwh=0) == (422, ["run_minutes", "run_kwh"])
    assert faults("appliance", run_minutes=1441) == (422, ["run_minutes"])
    assert faults("toaster") == faults("state_space") == (422, ["type"])
    assert http.get(route).status_code == 404
    assert http.post(f"{route}?type=appliance", json=answers).status_code == 204
    assert new_home.status("new")["device"]["profile_kwh"] == [0.2] * 6
    assert http.put(f"{route}/periods", json={"id": "other"}).status_code == 422

    new_home.put("/v1/sites/bob", {"link_id": "north"})
    route = "/v1/sites/bob/devices/roof/form?type=pv"
    roof = {"name": "Roof", "peak_kw": 6, "latitude_deg": 56, "longitude_deg": 10}
    assert http.post(route, json=roof).json()["code"] == "no_weather"


def test_the_routes_of_the_forms_admit_only_a_homes_own_people(home):
    def status(token, method, path):
        headers = {"Authorization": f"Bearer {token}"}
        return home.http.request(method, path, json={}, headers=headers).status_code

    assert status("fmts_unknown", "GET", "/v1/device-types") == 401
    for method, end in (("GET", ""), ("POST", "?type=pv"), ("PUT", ""), ("PUT", "/periods")):
        own, other = (f"/v1/sites/{site}/devices/hp/form{end}" for site in ("ann", "bob"))
        assert status("fmts_unknown", method, own) == 401
        assert status(home.owner, method, other) == 403
        assert status(home.reader, method, own) == (200 if method == "GET" else 403)
