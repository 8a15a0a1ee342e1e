"""The routes behind a household's console."""

from datetime import datetime
from decimal import Decimal

import httpx
import pytest

from flexoffer.devices.files.reading import parse_fleet
from flexoffer.formats.hints import TableHints
from servicekit.client import ServiceClient
from tests.foa.conftest import CELL, PRICES
from tests.foa.fleet import BATTERY, FRIDGE, HEATER, HOUR, HOUSE, MINUTE, START

SITE = "/v1/sites/ann"
PUMP = HOUSE | {"sg_ready": "1.0", "allowed_drop_k": 2}


def timeline(system, device):
    slices = system.http.get(f"{SITE}/devices/{device}/timeline").json()["slices"]
    return {(datetime.fromisoformat(each["start"]) - START) / HOUR: each for each in slices}


def test_a_timeline_foretells_what_the_devices_then_do_and_shows_what_they_did(system):
    system.add(PUMP, BATTERY, FRIDGE)
    system.run_until(0.05)
    planned = {name: timeline(system, name) for name in ("hp", "battery", "fridge")}
    # The hours from 00:00 and 01:00 are dear, and the next two cheap.
    assert [planned["hp"][hour]["price_eur_per_mwh"] for hour in range(6)] == PRICES[1:]
    assert sum(planned["battery"][t / 4]["planned_kw"] for t in range(8)) / 4 == pytest.approx(
        -4.75
    )
    assert {each["unsteered_kw"] for each in planned["battery"].values()} == {0, None}
    system.run_until(0.9)
    assert timeline(system, "battery")[2]["planned_kw"] is not None
    for name, limits, slack in (
        ("hp", (19, 23), 0.2),
        ("battery", (0, 10), 0.2),
        ("fridge", (2, 7), 1),
    ):
        happened = timeline(system, name)
        for hour in (0, 0.25, 0.5):
            plan, fact = planned[name][hour], happened[hour]
            assert (fact["low"], fact["high"], fact["mode"]) == (*limits, plan["mode"])
            assert fact["level"] == pytest.approx(plan["planned_level"], abs=slack)
            assert fact["metered_kw"] == pytest.approx(plan["planned_kw"], abs=0.25)
    assert planned["hp"][0]["mode"] == "blocked"
    system.put(f"{SITE}/devices/hp/not-now", {"minutes": 60})
    assert {each["planned_kw"] for each in timeline(system, "hp").values()} == {None}


def test_a_home_that_the_manager_does_not_know_is_told_so(system):
    system.put("/v1/sites/bob", {"link_id": "north"})
    system.put("/v1/sites/bob/devices/battery", BATTERY)
    system.run_until(0)
    assert "bob" in system.http.get("/v1/sites/bob/devices/battery/timeline").json()["rejection"]
    earnings = system.http.get("/v1/sites/bob/earnings/2024-01").json()
    assert (earnings["settled"], earnings["problem"]) == (
        None,
        'the manager knows no prosumer "bob"',
    )
    listed = system.http.get("/v1/sites").json()["items"]
    assert [
        (each["timezone"], each["device_health"], each["weather_until"]) for each in listed
    ] == [
        ("UTC", {}, "2024-01-16T08:00:00Z"),
        ("UTC", {"ok": 1}, None),
    ]


@pytest.mark.both_databases
def test_earnings_are_the_statements_and_stay_while_the_manager_is_away(system):
    rewards = {"monthly_eur": "2", "deviation_eur_per_kwh": "0.01"}
    terms = {"prosumer_id": "ann", "valid_from": (START - HOUR).isoformat(), "rewards": rewards}
    system.manager.request("PUT", f"{CELL}/contracts/ann", terms)
    system.add(BATTERY)
    system.run_until(2.4)
    total = system.manager.request("GET", f"{CELL}/statements/2024-01/prosumer:ann")["total_eur"]
    earnings = system.http.get(f"{SITE}/earnings/2024-01").json()
    settled = earnings["settled"]
    assert (settled["total_eur"], settled["booked_until"]) == (total, "2024-01-16T02:00:00Z")
    # It gives its 5 kWh at 95% in the dear hours, and the simulated one is up to 5% off.
    assert Decimal(settled["by_device_eur"]["battery"]) == Decimal(total) - 2
    assert float(total) - 2 == pytest.approx(0.0475, rel=0.06)
    system.link("fmts_revoked")
    system.clock.advance(5 * MINUTE)
    away = system.http.get(f"{SITE}/earnings/2024-01").json()
    assert away == earnings | {
        "problem": "the manager cannot be reached",
        "problem_code": "manager_unreachable",
    }
    assert len(system.http.get(f"{SITE}/export").json()["earnings"]) == 1
    assert system.http.delete(SITE, params={"force": True}).status_code == 204


def test_earnings_are_kept_before_anyone_looks(system):
    system.run_until(0)
    system.clock.advance(HOUR)  # With no contact for so long, the agent does not ask.
    earnings = system.http.get(f"{SITE}/earnings/2024-01").json()
    assert earnings["settled"]["issued_at"] == "2024-01-15T23:45:00Z"
    assert earnings["problem"] == "the manager cannot be reached"


def test_statements_that_time_out_hold_up_one_step_and_not_every_step(system, monkeypatch):
    asked, send = [], ServiceClient._send

    def slow(client, request):
        if "/statements/" not in request.url.path:
            return send(client, request)
        asked.append((system.clock.now() - START) / MINUTE)
        raise httpx.ReadTimeout("timed out")

    monkeypatch.setattr(ServiceClient, "_send", slow)
    for home in range(9):
        system.put(f"/v1/sites/home-{home}", {"link_id": "north"})
    system.run_until(0.6)
    assert asked == [-15, 15]


def test_no_statement_is_fetched_while_any_of_the_agents_cells_is_on_call(system, monkeypatch):
    monkeypatch.setattr("fman.views.timetable.is_on_call", lambda _db, cell, _now: cell == "south")
    system.manager.request("PUT", "/v1/cells/south", {"timezone": "UTC"})
    south = {"url": system.url, "cell_id": "south", "token": system.service.first_admin_token}
    system.put("/v1/links/south", south)
    monkeypatch.setattr("foa.links.listening.Listeners.with_new_schedules", lambda *_: [])
    system.run_until(-0.1)
    assert system.http.get(f"{SITE}/export").json()["earnings"] == []


def test_adding_a_home_need_not_replace_one(system):
    home, only_add = {"link_id": "north", "name": "New"}, {"If-None-Match": "*"}
    replies = [system.http.put(f"/v1/sites/{id}", json=home, headers=only_add) for id in "bb"]
    assert [reply.status_code for reply in replies] == [200, 412]


def test_a_holiday_reaches_every_room_and_tank_and_undoing_it_leaves_their_own(system):
    own = {"start": (START + 90 * HOUR).isoformat(), "end": (START + 99 * HOUR).isoformat()}
    system.add(PUMP | {"holidays": [own]}, HEATER, FRIDGE)
    before = [system.status(name)["device"] for name in ("hp", "heater", "fridge")]
    span = {"start": (START + HOUR).isoformat(), "end": (START + 3 * HOUR).isoformat()}
    for room_c in (18, 15):
        listed = system.http.post(f"{SITE}/holidays", json=span | {"room_temp_c": room_c}).json()
    assert [each["device_ids"] for each in listed["items"]] == [["heater", "hp"], ["hp"]]
    for name, lows in (("hp", [19, 14, 14, 19]), ("heater", [45] * 4)):
        assert [timeline(system, name)[hour]["low"] for hour in range(4)] == lows
    past = {"start": (START - 9 * HOUR).isoformat(), "end": (START - HOUR).isoformat()}
    assert "has already passed" in system.http.post(f"{SITE}/holidays", json=past).text
    system.http.delete(f"{SITE}/holidays", params=span)
    assert [system.status(name)["device"] for name in ("hp", "heater", "fridge")] == before


@pytest.mark.both_databases
def test_a_device_that_is_added_or_replaced_later_gets_the_homes_holiday(system):
    def lows(name):
        return [timeline(system, name)[hour]["low"] for hour in range(4)]

    span = {"start": (START + HOUR).isoformat(), "end": (START + 3 * HOUR).isoformat()}
    posted = system.http.post(f"{SITE}/holidays", json=span | {"room_temp_c": 15}).json()
    assert [each["device_ids"] for each in posted["items"]] == [[]]
    system.put(SITE, {"link_id": "north", "weather_id": "town", "name": "Ann's"})
    system.add(PUMP, PUMP, FRIDGE, PUMP | {"id": "own", "holidays": [span | {"min_temp_c": 17}]})
    system.http.post(f"{SITE}/devices/upload", json={"devices": [HEATER]}).raise_for_status()
    (listed,) = system.http.get(f"{SITE}/holidays").json()["items"]
    assert listed["device_ids"] == ["heater", "hp", "own"]
    assert (lows("hp"), lows("own")) == ([19, 14, 14, 19], [19, 17, 17, 19])

    system.http.delete(f"{SITE}/holidays", params=span)
    system.add(PUMP | {"id": "late"})
    assert system.http.get(f"{SITE}/holidays").json()["items"] == []


def test_a_rooms_planned_temperature_falls_with_its_thermostats_programme(system):
    away = {"start": (START - HOUR).isoformat(), "end": (START + 30 * HOUR).isoformat()}
    system.add(HOUSE | {"holidays": [away | {"thermostat_c": 15, "min_temp_c": 14}]})
    system.run_until(0.05)
    planned_c = timeline(system, "hp")[0.25]["planned_level"]
    system.run_until(0.55)
    assert planned_c == pytest.approx(system.status("hp")["level"], abs=0.2)


def test_a_new_name_costs_no_plan_and_never_reaches_the_manager(system):
    system.add(BATTERY | {"name": "Zoë's battery"})
    system.run_until(0.1)
    system.add(BATTERY | {"name": "Zoë's <b>"})
    system.run_until(0.2)
    assert (system.status("battery")["reason"], system.fallbacks()) == ("its schedule", [])
    assert system.status("battery")["device"]["name"] == "Zoë's <b>"
    assert "Zo" not in str(system.manager.request("GET", f"{CELL}/prosumers/ann/export"))
    sheet = "id,type,Name,Surname\ncold,fridge,Cellar fridge,Holm\n7,freezer,7,Holm\n"
    fleet = parse_fleet(sheet.encode(), TableHints())
    assert [device.name for device in fleet.devices] == ["Cellar fridge", "7"]
