from datetime import timedelta

import pytest

from flexoffer import TimeGrid
from flexoffer.devices.base import Weather
from flexoffer.simulator.sg_ready_audit import modes_by_minute
from fmts_client import Client
from foa.drivers.base import DriverError, Target
from tests.foa.conftest import CELL
from tests.foa.fleet import BATTERY, EV, HOUR, HOUSE, MINUTE, START, WASHER

PUMP = HOUSE | {"sg_ready": "1.0", "allowed_drop_k": 2}


def modes(system, hours):
    return modes_by_minute(system.log("commands", "hp"), TimeGrid(START, hours, 60))


def test_every_device_moves_to_the_cheap_hours_and_the_manager_gets_its_readings(system):
    system.add(EV, BATTERY, WASHER, PUMP)
    system.run_until(4.1)
    ev, battery, washer, pump = (
        system.hourly_kwh(name) for name in ("ev", "battery", "washer", "hp")
    )
    assert (sum(ev[:2]), sum(ev)) == pytest.approx((0, 6), abs=0.05)
    assert (sum(washer[:2]), sum(washer)) == pytest.approx((0, 0.9), abs=0.05)
    assert sum(battery[:2]) == pytest.approx(-5 * 0.95, abs=0.1)
    assert pump[:2] == pytest.approx([0, 0])
    assert pump[2] > 2
    assert {(c["mode"], c["contacts"]) for c in system.log("commands", "hp")} >= {
        ("blocked", "1:0"),
        ("recommended", "0:1"),
    }


def test_the_agent_assumes_a_preferred_temperature_a_margin_and_wear(system):
    system.add(HOUSE, BATTERY)
    pump = system.status("hp")["device"]
    assert (pump["preferred_temp_c"], pump["margin_k"]) == (21, 0.2)
    assert system.status("battery")["device"]["wear_eur_per_kwh"] == 0.02


@pytest.mark.parametrize("energy", [[9] * 16, "nonsense"])
def test_a_bad_schedule_runs_the_default_and_is_reported(system, energy, monkeypatch):
    def corrupted(*arguments):
        reply = page(*arguments)
        for item in reply.items:
            item["schedule"]["energy_kwh"] = energy
        return reply

    page = Client.page
    monkeypatch.setattr(Client, "page", corrupted)
    system.add(EV)
    system.run_until(1.1)
    assert system.hourly_kwh("ev") == pytest.approx([4], abs=0.1)
    assert set(system.fallbacks()) == {"invalid_schedule"}
    assert "invalid" in system.status("ev")["reason"]


def test_without_a_schedule_by_the_deadline_the_default_runs_and_is_reported(system):
    system.add(EV)
    system.run_until(0.8, plans=False)
    assert system.hourly_kwh("ev") == pytest.approx([3], abs=0.1)
    assert system.fallbacks() == ["late_schedule"]


def test_cut_off_from_its_manager_the_agent_finishes_the_schedule_and_reports_later(system):
    system.add(EV)
    system.run_until(0.5)
    system.link("revoked")
    system.run_until(4.2)
    assert "401" in system.http.get("/v1/links/north").json()["problem"]
    assert len(system.hourly_kwh("ev")) == 1
    system.link(system.token)
    system.run_until(4.3)
    kwh = system.hourly_kwh("ev")
    assert (sum(kwh[:2]), sum(kwh[2:])) == pytest.approx((0, 6), abs=0.05)
    assert system.http.get("/v1/links/north").json()["problem"] is None


def test_a_restart_keeps_the_schedule_and_the_count_of_blocks(system):
    system.add(PUMP | {"max_blocks_per_day": 1, "max_block_minutes": 60})
    system.run_until(0.5)
    system.start_agent()
    system.run_until(3)
    assert modes(system, 3).count("blocked") == 60


def test_if_the_agent_dies_a_blocked_pump_returns_to_normal_by_itself(system):
    system.add(PUMP)
    system.run_until(0.1)
    room = system.driver.physics("ann", "hp")
    drawn = room.imported_kwh
    target = Target("ann", room.device, Weather(0), None)
    assert system.driver.measure(target, START + 20 * MINUTE).imported_kwh == drawn
    assert system.driver.measure(target, START + 2 * HOUR).level == pytest.approx(21, abs=0.1)


def test_comfort_outranks_the_schedule(system):
    system.add(PUMP)
    system.run_until(0.3)
    system.driver.physics("ann", "hp").level = 19.1  # Someone has aired the house.
    system.run_until(0.6)
    assert system.status("hp")["mode"] == "normal"
    assert system.driver.physics("ann", "hp").coldest_c >= 19
    assert system.fallbacks() == ["comfort"]


@pytest.mark.parametrize("fault", [float("nan"), DriverError("no answer")])
def test_a_broken_sensor_returns_the_pump_to_normal_and_leaves_a_gap(system, monkeypatch, fault):
    def broken(target, now):
        if isinstance(fault, Exception):
            raise fault
        return measure(target, now)._replace(level=fault)

    system.add(PUMP)
    system.run_until(0.3)
    measure = system.driver.measure
    monkeypatch.setattr(system.driver, "measure", broken)
    system.run_until(0.7)
    assert "cannot be measured" in system.status("hp")["reason"]
    assert modes(system, 1)[19:21] == ["blocked", "normal"]
    assert system.fallbacks() == ["device_fault"]
    monkeypatch.undo()
    system.run_until(1.1)
    assert [r["start"][11:16] for r in system.log("readings", "hp")] == ["23:45", "00:00", "00:45"]


def test_a_meter_reset_is_a_gap_and_never_negative_energy(system):
    system.add(HOUSE)
    system.run_until(-0.1)
    system.driver.physics("ann", "hp").imported_kwh = -50
    system.run_until(0.3)
    assert [reading["start"][11:16] for reading in system.log("readings", "hp")] == ["00:00"]


def test_a_command_that_fails_is_logged_reported_and_sent_again(system, monkeypatch):
    def refuse(target, command):
        raise DriverError("the relay did not switch")

    system.add(PUMP)
    monkeypatch.setattr(system.driver, "send", refuse)
    system.run_until(0.05)
    monkeypatch.undo()
    system.run_until(0.1)
    assert [(c["mode"], c["error"]) for c in system.log("commands", "hp")] == [
        ("blocked", "the relay did not switch"),
        ("blocked", None),
    ]
    assert system.fallbacks() == ["device_fault"]


def test_a_pump_with_a_curve_gets_its_phases_within_the_slice(system):
    system.add(HOUSE | {"curve": "optimal"})
    system.run_until(0, plans=False)
    system.run_until(0.25, plans=False, step=timedelta(seconds=30))
    off, on = system.log("commands", "hp")
    # It holds 21 °C with 1.4 of its 3 kW, so it is off for the first 8 of 15 minutes.
    assert (off["power_kw"], on["power_kw"]) == (0, pytest.approx(3))
    assert on["start"][11:16] in ("00:07", "00:08")


def test_a_changed_device_withdraws_its_offer_and_makes_a_new_one(system):
    system.add(EV)
    system.run_until(-0.1)
    system.add(EV | {"energy_kwh": 2})
    system.run_until(0, plans=False)
    offers = list(system.manager.items(f"{CELL}/offers"))
    assert [offer["status"] for offer in offers] == ["withdrawn", "accepted"]


def test_a_rejected_offer_keeps_the_managers_reason(system):
    system.put("/v1/sites/stranger", {"link_id": "north"})
    system.put("/v1/sites/stranger/devices/ev", EV)
    system.run_until(0.1)
    (offer,) = system.http.get("/v1/sites/stranger/offers").json()["items"]
    assert (offer["stage"], "no prosumer" in offer["reason"]) == ("rejected", True)


def test_an_unexpected_error_at_one_device_stops_no_other(system, monkeypatch, caplog):
    def broken(target, now):
        return 1 / 0 if target.device.id == "battery" else measure(target, now)

    measure = system.driver.measure
    monkeypatch.setattr(system.driver, "measure", broken)
    system.add(BATTERY, EV)
    system.run_until(0.1)
    assert "its control failed" in system.status("battery")["reason"]
    assert system.status("ev")["reason"] == "its schedule"
    assert "ZeroDivisionError" in caplog.text
    caplog.clear()
