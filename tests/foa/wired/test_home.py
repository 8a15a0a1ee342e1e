"""Wired devices under the real agent and a real manager."""

from datetime import timedelta

import pytest

import foa.app
import foa.settings
from benchmarks.servers import wait_until
from tests.foa.fleet import BATTERY, EV, MINUTE, PV, START, WASHER
from tests.foa.wired.conftest import PUMP, SG_READY, WIRING
from tests.foa.wired.relays import ShellyGen1, ShellyGen2, Tasmota
from tests.foa.wired.servers import ModbusDevice

pytestmark = pytest.mark.end_to_end

BLOCKED, NORMAL = (True, False), (False, False)


def run(home, hours, each_step):
    while home.clock.now() < START + timedelta(hours=hours):
        home.run_until((home.clock.now() + MINUTE - START) / timedelta(hours=1))
        each_step()


def test_three_boxes_of_three_kinds_steer_and_meter_one_pump_until_the_agent_dies(home, own):
    relays, probe, meter = (
        own(ShellyGen1(home.clock)),
        own(Tasmota(home.clock)),
        own(ModbusDevice()),
    )
    boxes = {
        "relays": relays.box(*SG_READY, sensors={}, meter_channels=[]),
        "probe": probe.box(meter=False),
        "meter": meter.address | {"sensors": {"imported_kwh": {"address": 0, "scale": 0.01}}},
    }
    home.wire(PUMP, boxes)

    def draw():
        meter.input[0] = meter.input.get(0, 0) + (0 if relays.on == BLOCKED else 10)

    run(home, 0.3, draw)
    assert relays.history == [NORMAL, BLOCKED]
    assert [r["energy_kwh"] for r in home.log("readings", "hp")] == pytest.approx([0.3, 0])
    health = home.health("hp")
    assert (health["state"], health["last_seen"]) == ("ok", "2024-01-16T00:15:00Z")
    assert home.fallbacks() == []
    home.clock.set(START + 36 * MINUTE)  # The agent has died.
    assert relays.on == NORMAL


def test_a_version_1_1_pump_is_never_sent_both_contacts(home, own):
    relay = own(ShellyGen1(home.clock))
    home.wire(PUMP | {"sg_ready": "1.1", "limited_power_kw": 0.5}, {"box": relay.box(*SG_READY)})
    home.run_until(0.05)
    assert (home.status("hp")["mode"], relay.history) == ("limited", [NORMAL, (True, False)])


def test_a_dry_run_measures_and_logs_but_switches_nothing_and_tells_the_manager(home, relay):
    home.wire(PUMP, {"relays": relay.box(*SG_READY)}, dry_run=True)
    home.run_until(0.05)
    assert [(c["mode"], c["dry_run"]) for c in home.log("commands", "hp")] == [("blocked", True)]
    assert not [request for request in relay.requests if "Set" in request]
    assert (len(home.log("readings", "hp")), home.fallbacks()) == (1, ["device_fault"])
    home.wire(PUMP, {"relays": relay.box(*SG_READY)})
    home.run_until(0.1)
    assert relay.on == BLOCKED
    home.wire(PUMP, {"relays": relay.box(*SG_READY)}, dry_run=True)
    home.run_until(0.2)
    assert relay.on == NORMAL


def test_a_failed_sensor_returns_the_pump_to_normal_and_shows_in_its_health(home, relay):
    home.run_until(0.2)
    relay.temp_c = None
    home.run_until(0.3)
    assert relay.on == NORMAL
    health = home.health("hp")
    assert (health["state"], health["detail"]) == (
        "stale_sensor",
        'box "relays": level has no value',
    )
    assert home.fallbacks() == ["device_fault"]
    relay.temp_c = 21
    home.run_until(0.4)
    assert home.health("hp")["state"] == "ok"


def test_an_ignored_command_is_logged_once_reported_and_sent_until_it_holds(home, relay):
    home.run_until(0)
    relay.stuck = {0}
    home.run_until(0.1)
    assert (home.health("hp")["state"], home.fallbacks()) == ("ignored_command", ["device_fault"])
    relay.stuck = set()
    home.run_until(0.2)
    assert [bool(c["error"]) for c in home.log("commands", "hp") if c["until"]] == [True, False]
    health = home.health("hp")
    assert (relay.on, health["state"], health["ignored_commands"]) == (BLOCKED, "ok", 1)


def test_a_dropped_command_is_sent_again_but_a_device_at_rest_is_left_to_its_owner(home, relay):
    home.run_until(-0.2)
    relay.switch(1, True)
    home.run_until(0)
    assert relay.on == (False, True)
    assert home.health("hp")["detail"] == 'box "relays": relay 1 is on, away from its rest'
    home.run_until(0.1)
    relay.switch(0, False)  # As after a power cut.
    home.run_until(0.2)
    assert (relay.on, home.health("hp")["ignored_commands"]) == (BLOCKED, 2)


def test_a_pump_that_draws_power_while_blocked_ignores_its_command(home, relay):
    def draw():
        relay.energy_wh += 2000 / 12

    run(home, 0.4, draw)
    health = home.health("hp")
    assert (health["state"], health["detail"]) == (
        "ignored_command",
        "held to 0 kW, its meter shows 2 kW",
    )


def test_a_device_that_hangs_holds_up_no_other(home, own):
    hung, sound = own(ShellyGen2(home.clock)), own(ShellyGen2(home.clock))
    home.wire(PUMP | {"id": "a"}, {"box": hung.box(*SG_READY, timeout_seconds=20)})
    home.wire(PUMP | {"id": "b"}, {"box": sound.box(*SG_READY)})
    home.run_until(0)
    hung.awake.clear()
    settings = foa.settings.Settings(data_dir=home.folder, background=False, step_seconds=1)
    home.app = foa.app.create_app(settings, home.clock)

    def step():
        home.app.state.service.run_due()
        home.clock.advance(timedelta(seconds=1))

    with home.app.state.service.resources:
        asked = len(hung.requests)
        wait_until(lambda: step() or home.status("b")["mode"] == "blocked")
        home.run_until(0.2)
        assert (sound.on, len(hung.requests)) == (BLOCKED, asked + 1)
        faulty = home.http.get("/v1/device-health?faulty=true").json()["items"]
        assert [(f["device_id"], f["health"]["state"]) for f in faulty] == [("a", "unreachable")]
        assert faulty[0]["health"]["last_seen"] == "2024-01-15T23:55:00Z"
        hung.awake.set()
        wait_until(lambda: step() or home.health("a")["state"] == "ok")


def test_a_sessions_energy_is_counted_from_power_alone_and_survives_a_restart(home, own):
    plug = own(ShellyGen2(home.clock))
    sensors = {"power_kw": {"field": "switch:0.apower", "scale": 0.001}}
    home.wire(EV, {"plug": plug.box("supply", meter_channels=[], sensors=sensors)})
    plug.power_w = 3600
    home.run_until(0.2)
    home.start_agent()
    home.run_until(0.55)
    assert home.status("ev")["level"] == pytest.approx(1.8)
    assert home.hourly_kwh("ev") == pytest.approx([1.8])
    home.add(EV | {"arrival": "2024-01-16T02:00Z"})
    home.run_until(0.6)
    assert home.status("ev")["level"] == 0


def test_a_pool_pump_and_pv_need_no_sensor_beside_their_meter(home, own):
    plug = own(ShellyGen1(home.clock))
    plug.power_w = 800
    pump = {"id": "pool", "type": "pool_pump", "max_power_kw": 0.8, "hours_per_day": 2}
    home.wire(pump | {"timezone": "UTC"}, {"plug": plug.box("supply", sensors={})})
    home.wire(PV | {"curtailable": False}, {"plug": plug.box(sensors={})}, reversed_meter=True)
    home.run_until(0.05)
    assert home.status("pv")["level"] == 0.8
    status = home.status("pool")
    assert (status["level"], status["mode"], plug.on[0]) == (0.8, "off", False)


def test_standby_does_not_count_as_the_start_of_a_wash(home, own):
    plug = own(ShellyGen2(home.clock))
    plug.power_w = 3
    home.wire(WASHER, {"plug": plug.box("supply", sensors={})})

    def draw():
        plug.energy_wh += 0.25

    run(home, 0.2, draw)
    assert (home.status("washer")["mode"], plug.on[0]) == ("wait", False)


def test_a_meter_that_shows_zero_for_a_moment_leaves_a_gap_and_no_energy(home, relay):
    for relay.energy_wh, until in ((9e5, -0.1), (0, 0.05), (9e5, 0.8)):
        home.run_until(until)
    readings = home.log("readings", "hp")
    assert [(r["start"][11:16], r["energy_kwh"]) for r in readings] == [("00:15", 0), ("00:30", 0)]


def test_removing_a_wiring_releases_the_relay_and_nothing_is_simulated_in_its_place(home, relay):
    home.run_until(0.05)
    assert home.http.delete(WIRING).status_code == 204
    home.run_until(0.6)
    assert relay.on == NORMAL
    assert home.status("hp")["reason"] == "it cannot be measured: it has no wiring"
    assert len(home.log("readings", "hp")) == 1


@pytest.mark.both_databases
def test_the_health_of_all_sites_is_one_paged_list(home):
    home.add(BATTERY)
    home.put("/v1/sites/bob", {"link_id": "north"})
    home.put("/v1/sites/bob/devices/battery", BATTERY)
    home.run_until(-0.2)
    first = home.http.get("/v1/device-health?limit=1").json()
    rest = home.http.get("/v1/device-health", params={"after": first["next"]}).json()
    states = [(item["site_id"], item["health"]["state"]) for item in first["items"] + rest["items"]]
    assert states == [("ann", "unreachable"), ("bob", "ok")]
    assert home.http.get("/v1/device-health?state=ok").json()["items"] == rest["items"]
