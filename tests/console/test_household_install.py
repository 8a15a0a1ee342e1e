"""FOA's console, as the admin who installs it uses it."""

import json
import re
import subprocess
import sys

import httpx
import pytest
from playwright.sync_api import expect

from benchmarks.servers import free_port, wait_until
from tests.console.household import SCRIPT, SITE, card, fill, household
from tests.console.tab import PHONE
from tests.console.walkthrough import Walkthrough
from tests.foa.fleet import BATTERY, HOUSE
from tests.foa.wired.conftest import broker, own, peer  # noqa: F401
from tests.foa.wired.relays import PASSWORD, ShellyGen2, Tasmota
from tests.foa.wired.servers import ModbusDevice

PUMP = HOUSE | {"name": SCRIPT, "sg_ready": "1.0", "allowed_drop_k": 2}
WORKS = "The connection works"


@pytest.fixture
def home(tmp_path):
    with household(tmp_path) as system:
        system.add(PUMP, BATTERY)
        system.run_until(-0.2)
        yield system


def fill_part(tab, legend, answers):
    """Of a box's many parts, whose fields have the same labels."""
    title = tab.page.locator("legend, summary").filter(has_text=re.compile(f"^{legend}")).last
    if title.evaluate("(title) => title.parentElement.open === false"):
        title.click()
    fill(tab, answers, title.locator(".."))


def test_the_walk_through_leads_from_nothing_to_an_owners_heat_pump(tmp_path, visit):
    with Walkthrough("tutorials/household.md", tmp_path) as walk:
        walk.variables["FOA_STEP_SECONDS"] = "1"
        walk.step()
        printed = walk.step({"FMAN_ADMIN_TOKEN": walk.tokens["fman"]})
        tab = visit(walk.urls["foa"], walk.tokens["foa"])
        tab.shows("Link to a manager first")
        tab.check("setup-empty")
        token = json.loads(printed.splitlines()[-1])["token"]
        fill(tab, {"Manager's address": walk.urls["fman"], "Cell": "aarhus", "Token": token})
        tab.press("Save link")
        tab.shows("In contact")
        tab.press("Upload a forecast")
        tab.field("Weather file").set_input_files(tmp_path / "weather.csv")
        tab.press("Preview")
        tab.shows("3 °C to 3 °C")
        tab.check("setup-weather")
        tab.press("Save the forecast")
        tab.shows("Current")
        tab.check("setup")
        fill(tab, {"Id": "ann"})
        tab.press("Add home")
        tab.shows("No devices yet")
        tab.follow("Settings").check("settings-admin")
        tab.follow("Make a login link").press("Issue token")
        link = tab.page.locator("dialog code").last.inner_text()
        owner = visit(*link.split("/#token="), size=PHONE)
        owner.follow("Add a device").follow("Heat pump").press("Add device")
        owner.shows("°C indoors", "Times are in Europe/Copenhagen")
        for each in (tab, owner):  # Or they would ask a server that has ended.
            each.page.close()


def test_relays_are_connected_and_each_fault_says_what_to_fix(home, visit, own):  # noqa: F811
    relays, probe = own(ShellyGen2(home.clock)), own(Tasmota(home.clock))
    probe.temp_c = None
    tab = visit(home.console, home.admin_token).follow("Birkevej 4").follow(SCRIPT)
    tab.follow("Connect it").press("Use real devices")
    fill(tab, {"Box 1": "Shelly"})
    tab.check("connect-choose")
    tab.press("Next")
    tab.shows("Such as temperature:100.tC")
    fill(tab, {"Address": "http://127.0.0.1", "Port": str(free_port()), "Password": "wrong"})
    with tab.refused(422):
        tab.press("Save and test")
        tab.shows("Address: must be a name or an IP address")
    for answers, outcome in (
        ({"Address": "127.0.0.1"}, "The connection was refused. Check the address and the port"),
        ({"Port": str(relays.address["port"])}, "Enter the user and the password that are set"),
        ({"Password": PASSWORD}, WORKS),
    ):
        fill(tab, answers)
        tab.press("Save and test")
        tab.shows(outcome)
    tab.shows("Temperature\n21 °C", "Total used\n6 kWh", "It is a trial run")
    tab.check("connect-shelly")

    fill(tab, {"Make": "Tasmota"})
    tab.press("Add the box")
    fill_part(tab, "Tasmota", {"Address": "127.0.0.1", "Port": str(probe.address["port"])})
    fill_part(tab, "Tasmota", {"Password": PASSWORD, "Sensor": probe.probe})
    expect(tab.field("Password")).to_have_value("********")
    with tab.refused(422):
        tab.press("Save and test")
        tab.shows("Its temperature or charge is measured more than once")
    fill(tab, {"Sensor": ""})
    tab.field("Trial run").uncheck()
    tab.press("Save and test")
    tab.shows("Temperature has no value. Check that the sensor is plugged in", "Relay 0\nOff")
    assert relays.history == [(False, False)]

    home.run_until(-0.15)
    tab.follow("Admin").shows("Devices that need a look", SCRIPT, "1 sensor fault")
    tab.check("homes")
    owner = visit(home.console, home.owner, size=PHONE)
    expect(card(owner, "Battery")).to_contain_text("Not connected")
    owner.follow(SCRIPT).shows("Sensor fault since 00:50", "Not steered")
    owner.check("device-faulty")
    probe.temp_c = 20.5
    owner.press("Test the connection")
    owner.shows(WORKS, "20.5 °C")
    owner.check("connection-test")
    assert "127.0.0.1" not in owner.page.inner_text("body")
    home.run_until(1.1)  # It has missed one plan, and the next blocks it in a dear hour.
    assert (True, False) in relays.history

    tab.go("/homes/ann/devices/hp").follow("Change the connection").press("Disconnect")
    tab.press("Disconnect")
    tab.shows("is disconnected", "It is not connected yet")


def test_modbus_mqtt_and_home_assistant_are_connected(home, visit, own, broker, peer):  # noqa: F811
    home.put(SITE, {"link_id": "north", "weather_id": "town", "control": "wired"})
    pump = own(ModbusDevice())
    pump.input |= {100: 205, 101: 120}
    pump.holding[5167] = 10
    login = {"Broker's address": "127.0.0.1", "Port": str(broker.port), "User": "agent"}
    tab = visit(home.console, home.admin_token).go("/homes/ann/devices/hp/connection")
    fill(tab, {"Box 1": "Modbus TCP", "Box 2": "Home Assistant"})
    tab.press("Next")
    fill(tab, {"Address": "127.0.0.1", "Port": str(pump.address["port"]), "Make of": "Dimplex WPM"})
    fill_part(tab, "Temperature", {"Register": "100", "Multiply by": "0,1"})
    fill_part(tab, "Power", {"Register": "101", "Multiply by": "0.01"})
    fill_part(tab, "Home Assistant", login | {"Password": "wrong"})
    with tab.refused(422):
        tab.press("Save and test")
        tab.shows("name the device's timer register, or set “It has no timer”")
    tab.field("It has no timer").check()
    tab.press("Save and test")
    tab.shows("20.5 °C", "1.2 kW", "Mode\nnormal", "Enter the user and the password")
    tab.check("connect-modbus")
    fill(tab, {"Password": PASSWORD})
    tab.press("Save and test")
    tab.shows(WORKS)
    home.run_until(0.05)
    assert (home.status("hp")["mode"], pump.writes) == ("blocked", [])
    tab.follow(SCRIPT).shows("Heating as usual", "This is a trial run")
    wait_until(lambda: any(topic.startswith("homeassistant/") for topic in peer.latest))

    for topic, payload in {"soc": '{"percent": 62}', "watts": "-1500", "kw/state": "0"}.items():
        peer.publish(topic, payload)
    tab.go("/homes/ann/devices/battery/connection")
    fill(tab, {"Box 1": "MQTT"})
    tab.press("Next")
    fill(tab, login | {"Password": PASSWORD})
    fill_part(tab, "Charge", {"Topic": "soc", "Field": "percent", "Multiply by": "0.1"})
    fill_part(tab, "Power", {"Topic": "watts", "Multiply by": "0.001"})
    topics = {"Topic for": "kw/set", "Topic of": "kw/state"}
    fill_part(tab, "Setting its power", topics | {"Value for": "1000", "Value when": "0"})
    tab.press("Save and test")
    tab.shows(WORKS, "Charge\n6.2 kWh", "Power\n\N{MINUS SIGN}1.5 kW")
    tab.check("connect-mqtt")

    # What the form does not show survives it, as the password does.
    wiring = home.http.get(f"{SITE}/devices/battery/wiring").json()
    wiring["boxes"]["mqtt"]["sensors"]["level"]["max"] = 10
    wiring["boxes"]["mqtt"]["timer_topic"] = "timer"
    home.put(f"{SITE}/devices/battery/wiring", wiring)
    tab.page.reload()
    tab.press("Save and test")
    tab.shows(WORKS)
    assert home.http.get(f"{SITE}/devices/battery/wiring").json() == wiring


def test_a_box_that_is_registered_in_one_place_gets_its_form_and_is_read(tmp_path, visit):
    command = [sys.executable, "-m", "tests.foa.wired.toy_box", tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as foa:
        url, token = foa.stdout.readline().split()
        with httpx.Client(base_url=url, headers={"Authorization": f"Bearer {token}"}) as http:
            link = {"url": f"http://127.0.0.1:{free_port()}", "cell_id": "north", "token": "none"}
            http.put("/v1/links/north", json=link).raise_for_status()
            http.put(SITE, json={"link_id": "north", "control": "wired"}).raise_for_status()
            http.put(f"{SITE}/devices/battery", json=BATTERY).raise_for_status()
            tab = visit(url, token).go("/homes/ann/devices/battery/connection")
            fill(tab, {"Box 1": "Toy box"})
            tab.press("Next")
            tab.shows("Load (kW)", "What it pretends to meter.")
            fill(tab, {"Address": "127.0.0.1", "Load": "1.5", "Pin": "1234"})
            fill_part(tab, "Charge", {"Dial": "7"})
            fill_part(tab, "Relays 2", {"Wired to": "Its power supply", "Socket": "9"})
            with tab.refused(422):
                tab.press("Save and test")
                tab.shows("Socket: has only four")
            expect(tab.page.get_by_label("Socket").last).to_have_attribute("aria-invalid", "true")
            fill_part(tab, "Relays 2", {"Socket": "3"})
            tab.press("Save and test")
            tab.shows(WORKS, "Charge\n7 kWh", "Power\n1.5 kW", "Socket 3\nOn")
            tab.check("connect-toy")
            tab.page.reload()
            expect(tab.field("Pin")).to_have_value("********")
            tab.press("Save and test")
            tab.shows(WORKS)
            tab.page.close()


def test_a_fleet_file_is_previewed_and_a_home_is_never_added_twice(home, visit, tmp_path):
    tab = visit(home.console, home.admin_token).follow("Add a home")
    fill(tab, {"Id": "ann", "Name": "Another"})
    with tab.refused(412):
        tab.press("Add home")
        tab.shows("Is that of another site")
    tab.go("/homes/ann/add").follow("From a file")
    sheet = tmp_path / "fleet.csv"
    rows = "id;type;name;capacity_kwh;max_power_kw;"
    rows += "charge_efficiency;discharge_efficiency;initial_kwh\n"
    rows += f"battery;battery;Garage;13,5;5;0,9;0,9;4\ncold;freezer;{SCRIPT}\n"
    sheet.write_text(rows.replace("freezer", "frezer"))
    tab.field("Fleet file").set_input_files(sheet)
    with tab.refused(422):
        tab.press("Preview")
        tab.shows('did you mean "freezer"')
    sheet.write_text(rows)
    tab.field("Fleet file").set_input_files([])
    tab.field("Fleet file").set_input_files(sheet)
    tab.press("Preview")
    tab.shows("1 new device, and 1 to replace", "5 kW, 13.5 kWh", SCRIPT)
    tab.check("upload")
    assert home.status("battery")["device"]["capacity_kwh"] == 10
    tab.press("Save these devices")
    tab.shows("Saved 2 devices", "Garage", "of 13.5 kWh")
    tab.check("home-admin")


def test_a_reader_of_all_homes_sees_a_gateway_and_a_manager_that_refuses(home, visit):
    home.put("/v1/sites/bakery", {"link_id": "north", "control": "gateway"})
    home.link("fmts_revoked")
    home.run_until(-0.15)
    reader = home.http.post("/v1/tokens", json={"role": "read_only"}).json()["token"]
    tab = visit(home.console, reader)
    tab.shows("Manager “north”: The token is unknown or revoked")
    tab.follow("Set-up").check("setup-refused")
    expect(tab.page.locator("main").locator("button, form")).to_have_count(0)
    tab.follow("Homes").follow("bakery").shows("Your own energy manager", "Not known yet")


def test_a_link_is_removed_unless_a_home_uses_it(home, visit):
    home.put("/v1/links/spare", {"url": home.url, "cell_id": "north", "token": home.token})
    tab = visit(home.console, home.admin_token).go("/setup")
    managers = tab.page.get_by_role("row").filter(has_text=home.url)
    tab.check("setup-links")
    managers.last.get_by_role("button", name="Remove").click()
    tab.shows("Remove the link to spare?")
    tab.press("Remove")
    expect(managers).to_have_count(1)
    tab.press("Remove")
    with tab.refused(409):
        tab.press("Remove")
        tab.shows('"ann" uses this link')
