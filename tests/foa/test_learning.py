from datetime import timedelta

import numpy as np
import pytest
from sqlalchemy import insert

from foa.core.tables import ReadingRow
from tests.foa.fleet import BATTERY, EV, HOUR, HOUSE, MINUTE, START, WASHER
from tests.library.learning.houses import history

pytestmark = pytest.mark.end_to_end

DEVICES = "/v1/sites/ann/devices"
DAY = timedelta(days=1)
LONG_AGO = (START - 60 * DAY).isoformat()
IDLE_WASHER = WASHER | {"earliest_start": LONG_AGO, "latest_start": LONG_AGO}
IDLE_EV = EV | {"arrival": LONG_AGO, "departure": (START - 59 * DAY).isoformat()}


def say(system, device, **ready):
    return system.http.put(f"{DEVICES}/{device}/ready", json=ready)


def get(system, path):
    return system.http.get(f"{DEVICES}/{path}").json()


def remember(system, device, kwh, **columns):
    """Readings of the quarter hours that end at 23:45."""
    own = {"site_id": "ann", "device_id": device, "slice_minutes": 15, "sent": True}
    rows = [
        own
        | {"start": START - 15 * MINUTE * (len(kwh) + 1 - t), "energy_kwh": kwh[t]}
        | {name: values[t] for name, values in columns.items()}
        for t in range(len(kwh))
    ]
    with system.app.state.service.database.write() as db:
        db.execute(insert(ReadingRow), rows)


def test_a_loaded_dishwasher_waits_for_the_cheap_hour_and_the_time_is_remembered(system):
    system.add(IDLE_WASHER | {"profile_kwh": [0.0]})
    system.run_until(0.3)
    system.add(IDLE_WASHER)
    assert "none is remembered" in say(system, "washer").json()["detail"]
    told = say(system, "washer", finish_by="04:00").json()
    assert (told["start"], told["finish_by"]) == ("2024-01-16T01:00:00Z", "2024-01-16T04:00:00Z")
    system.run_until(0.5)
    assert system.status("washer")["mode"] == "wait"
    system.run_until(2.6)
    assert "is running" in say(system, "washer").json()["detail"]
    system.run_until(4.6)
    hours = system.hourly_kwh("washer")
    assert (sum(hours[:2]), sum(hours[2:4])) == (0, pytest.approx(0.9, rel=0.06))
    assert get(system, "washer/preferences")["finish_by"] == "04:00"
    assert say(system, "washer").json()["finish_by"] == "2024-01-17T04:00:00Z"


def test_a_wish_that_cannot_be_met_says_so(system):
    system.add(IDLE_WASHER, IDLE_EV, BATTERY)
    system.run_until(-0.2)
    hurried = say(system, "washer", finish_by="00:20", remember=False).json()
    assert (hurried["start"], hurried["warnings"][1]) == (
        "2024-01-15T23:50:00Z",
        "it finishes 15 minutes late",
    )
    assert get(system, "washer/preferences")["finish_by"] is None
    short = say(system, "ev", finish_by="00:50", energy_kwh=9).json()
    assert short["warnings"] == ["it gets at most 4.00 of 9.00 kWh by then"]
    for device, ready, cause in (
        ("washer", {"finish_by": "07:00", "not_before": "06:30"}, "takes 45 minutes"),
        ("washer", {"finish_by": LONG_AGO}, "not within the next 7 days"),
        ("washer", {"finish_by": "7 o'clock"}, "time of day"),
        ("battery", {"finish_by": "07:00"}, "has sessions"),
    ):
        assert cause in say(system, device, **ready).text


def test_a_session_that_is_called_off_no_longer_holds_the_appliance(system):
    system.add(IDLE_WASHER)
    system.run_until(-0.2)
    say(system, "washer", finish_by="06:00", not_before="03:00")
    system.run_until(0.2)
    assert system.status("washer")["mode"] == "wait"
    assert system.http.delete(f"{DEVICES}/washer/ready").status_code == 204
    system.run_until(0.3)
    assert system.status("washer")["mode"] is None


def test_the_agent_refits_a_house_from_its_readings_and_narrows_its_offers(system):
    rows = history(days=6, r=6, c=10, noise_k=0.1)
    remember(
        system, "hp", rows.heat_kw[:-1] / 4 / 3, level=rows.indoor_c[1:], outdoor_c=rows.outdoor_c
    )
    system.add(HOUSE)
    system.run_until(1.1)
    house = get(system, "hp/learnt")["house"]
    assert house["resistance_k_per_kw"] == pytest.approx(6, rel=0.02)
    assert house["capacity_kwh_per_k"] == pytest.approx(10, rel=0.04)
    state = system.log("offers", "hp")[-1]["offer"]["state"]
    assert state["retention"] == pytest.approx(np.exp(-0.25 / 60), abs=2e-4)
    assert state["low"] == pytest.approx(19.2 + house["error_k"])
    assert system.driver.physics("ann", "hp").device.resistance_k_per_kw == 5
    assert system.http.get("/v1/sites/ann/export").json()["readings"][-1]["outdoor_c"] == 0

    system.put(f"{DEVICES}/hp/preferences", {"use_learnt": False})
    system.run_until(2)
    assert system.log("offers", "hp")[-1]["offer"]["state"]["low"] == pytest.approx(19.2)


def test_a_house_that_only_held_its_temperature_keeps_its_stated_model(system):
    rows = history(days=3, swing_k=0)
    remember(system, "hp", rows.heat_kw / 12, level=rows.indoor_c, outdoor_c=rows.outdoor_c)
    system.add(HOUSE)
    system.run_until(-0.2)
    learnt = get(system, "hp/learnt")
    assert (learnt["house"], "too flat" in learnt["message"]) == (None, True)


def test_an_appliance_is_offered_by_its_habit_with_the_profile_that_its_plug_showed(system):
    day = np.zeros(96)
    day[5:8] = 0.6, 0.2, 0.4  # From 01:00.
    remember(system, "washer", np.tile(day, 5))
    system.add(IDLE_WASHER)
    system.put(f"{DEVICES}/washer/preferences", {"automatic": True, "finish_by": "05:00"})
    system.run_until(1.1)
    assert get(system, "washer/learnt")["usual_starts"][0]["time"] == "01:00"
    offer = system.log("offers", "washer")[-1]["offer"]
    assert offer["max_energy_kwh"] == pytest.approx([0.6, 0.2, 0.4])
    assert (offer["earliest_start"][11:16], offer["latest_start"][11:16]) == ("01:00", "04:15")


def test_an_ev_needs_no_details_once_its_sessions_show_a_habit(system):
    system.add(IDLE_EV)
    system.run_until(-0.2)
    assert "finish_by: is needed" in say(system, "ev").json()["detail"]
    agent = system.app.state.service
    for day in range(6):
        system.clock.set(START + day * DAY + 18 * HOUR)
        say(system, "ev", finish_by="06:30", remember=False).raise_for_status()
        drawn = {"start": system.clock.now() + HOUR, "slice_minutes": 60, "energy_kwh": 3 + day % 2}
        with agent.database.write() as db:
            db.add(ReadingRow(site_id="ann", device_id="ev", sent=True, **drawn))
        system.clock.advance(13 * HOUR)
        agent.run_due()
    system.put(f"{DEVICES}/ev/preferences", {"automatic": True})
    system.clock.advance(MINUTE)
    agent.run_due()
    expected = system.status("ev")["device"]
    assert (expected["arrival"][8:16], expected["departure"][8:16]) == ("22T18:00", "23T06:30")
    system.clock.advance(10 * HOUR)
    told = say(system, "ev").json()
    assert (told["finish_by"], told["energy_kwh"]) == ("2024-01-23T06:30:00Z", 4)
