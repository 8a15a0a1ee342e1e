"""What must work once the cistern is registered. test_new_device.py runs these on its own copy."""

import pytest
from playwright.sync_api import expect

from flexoffer import InputError
from flexoffer.devices.files.schema import fields_by_type
from flexoffer.devices.registry import parse_device
from tests.console.household import SITE, card, fill, household


@pytest.fixture
def home(tmp_path):
    with household(tmp_path) as system:
        yield system


def test_it_is_parsed_and_in_the_fleet_schema():
    assert parse_device({"id": "c", "type": "cistern", "volume_litres": 900}).initial_level == 450
    with pytest.raises(InputError, match="volume_litres"):
        parse_device({"id": "c", "type": "cistern"})
    assert fields_by_type()["cistern"]["volume_litres"]["maximum"] == 100_000


def test_it_is_added_by_its_form_and_then_planned_simulated_and_shown(home, visit):
    home.run_until(-0.2)
    tab = visit(home.console, home.owner)
    tab.follow("Add a device").shows("Stores pumped water.")
    tab.follow("Cistern").shows("See its plate.")
    tab.press("Add device")
    tab.shows("Size of the cistern: is needed")
    fill(tab, {"Size of the cistern (litres)": "900"})
    tab.page.get_by_text("More details").click()
    expect(tab.field("Max power (kW)")).to_have_value("2")
    tab.check("new-device")
    tab.press("Add device")
    tab.shows("Cistern is added", "Coming up")
    (status,) = home.http.get(f"{SITE}/devices").json()["items"]
    device_id = status["device"]["id"]

    # The hours from 00:00 and 01:00 UTC are dear, so the house lives on its 450 litres.
    home.run_until(1)
    assert home.status(device_id)["level"] == pytest.approx(450 - 50, abs=6)
    slices = home.http.get(f"{SITE}/devices/{device_id}/timeline").json()["slices"]
    planned = [each for each in slices if each["planned_kw"] is not None]
    assert {(each["low"], each["high"]) for each in slices} == {(0, 900)}
    assert max(each["planned_level"] for each in planned) > 450
    assert max(planned, key=lambda each: each["planned_kw"])["price_eur_per_mwh"] == 20
    tab.follow("Home").follow("Cistern")
    expect(card(tab, "Coming up")).to_contain_text("Filling")

    tab.follow("Change")
    fill(tab, {"Size of the cistern": "1200"})
    tab.press("Save")
    tab.shows("Cistern is saved")
    assert home.status(device_id)["device"]["volume_litres"] == 1200
