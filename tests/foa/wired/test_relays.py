import logging
import socket

import pytest

from foa.drivers.base import DriverError, IgnoredCommand, SensorError
from tests.foa.fleet import MINUTE, START
from tests.foa.wired.conftest import REST, SG_READY, mode, power
from tests.foa.wired.relays import ShellyGen1, ShellyGen2, Tasmota


@pytest.fixture(params=[ShellyGen1, ShellyGen2, Tasmota])
def relay(request, clock, own):
    return own(request.param(clock))


def test_sensors_and_meters_are_read_in_celsius_kwh_and_kw(relay, wire):
    relay.power_w = 1500
    values = wire(relay.box()).read(START)
    assert [values[key] for key in ("level", "imported_kwh", "power_kw")] == pytest.approx(
        [21, 6, 1.5]
    )


def test_one_contact_opens_before_the_other_closes_and_forcing_passes_no_block(relay, wire):
    wired = wire(relay.box(*SG_READY))
    for name in ("blocked", "recommended", "blocked", "normal", "forced", "normal"):
        wired.send(mode(name))
    states = " ".join(f"{one:d}:{two:d}" for one, two in relay.history)
    assert states == "0:0 1:0 0:0 0:1 0:0 1:0 0:0 0:1 1:1 0:1 0:0"


def test_a_contact_stays_open_if_the_other_will_not_open(relay, wire):
    wired = wire(relay.box(*SG_READY))
    wired.send(mode("blocked"))
    relay.stuck = {0}
    with pytest.raises(IgnoredCommand):
        wired.send(mode("recommended"))
    assert (True, True) not in relay.history


@pytest.mark.parametrize("inverted", [False, True])
def test_the_relays_own_timer_ends_a_block_however_it_is_wired(relay, wire, clock, inverted):
    relay.power_on_state = 5 if inverted else 0
    box = relay.box(*SG_READY)
    wired = wire(box | {"relays": [one | {"inverted": inverted} for one in box["relays"]]})
    wired.send(mode("blocked"))
    clock.advance(14.9 * MINUTE)
    wired.read(clock.now())
    assert relay.on == (not inverted, inverted)
    clock.advance(0.1 * MINUTE)
    assert relay.on == (inverted, inverted)
    clock.advance(120 * MINUTE)
    assert relay.on == (inverted, inverted)


def test_a_relay_that_acknowledges_but_does_not_switch_is_retried_and_then_reported(relay, wire):
    wired = wire(relay.box("run"))
    relay.ignores = 1
    wired.send(mode("on"))
    assert relay.on[0]
    relay.stuck = {0}
    with pytest.raises(IgnoredCommand, match=r'box "box": relay \d was set to off 2 times'):
        wired.send(REST)
    assert wired.needs_command(START)


def test_a_supply_is_cut_by_a_stop_or_zero_power_and_returns_by_itself(relay, wire, clock):
    relay.power_on_state, shown = 5, []
    wired = wire(relay.box("supply"))
    for command in (REST, mode("wait"), mode("run"), power(0), power(3), mode("off")):
        wired.send(command)
        shown.append(relay.on[0])
    assert shown == [True, False, True, False, True, False]
    clock.advance(15 * MINUTE)
    assert relay.on[0]


def test_a_command_that_no_output_carries_releases_the_device(relay, wire):
    wired = wire(relay.box("run"))
    wired.send(power(2))
    with pytest.raises(IgnoredCommand, match="no output for this set-point"):
        wired.send(power(-2))
    assert not relay.on[0]


def test_a_broken_probe_is_no_temperature(relay, wire):
    for relay.temp_c in (None, -127, "nan"):
        with pytest.raises(SensorError, match="level"):
            wire(relay.box()).read(START)


def test_no_password_reaches_a_log_or_an_error(relay, wire, caplog):
    caplog.set_level(logging.DEBUG)
    wire(relay.box(*SG_READY)).send(mode("blocked"))
    with pytest.raises(DriverError, match="refused the user or the password") as refusal:
        wire(relay.box(password="s3cr-wrong")).read(START)
    assert "HTTP Request" in caplog.text
    assert "s3cr" not in caplog.text + str(refusal.value)


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ((200, b"<html>", {}), "not a JSON object"),
        ((200, b"[" * 5000, {}), "not a JSON object"),
        ((200, b" " * 70_000, {}), "over 65536 bytes"),
        ((302, b"", {"Location": "/elsewhere"}), "HTTP 302"),
        ((200, {"relays": 3, "meters": "x"}, {}), "no relay 0"),
    ],
)
def test_a_reply_that_is_not_a_relays_is_named(clock, own, wire, reply, message):
    relay = own(ShellyGen1(clock))
    relay.garbage = reply
    with pytest.raises(DriverError, match=message):
        wire(relay.box("run")).read(START)


@pytest.mark.parametrize(
    "box",
    [
        {"driver": "shelly", "meter_channels": [0]},
        {"driver": "tasmota", "meter": True},
        {"driver": "modbus", "sensors": {"power_kw": {"address": 0}}},
        {"driver": "mqtt", "sensors": {"power_kw": {"topic": "power"}}},
    ],
    ids=lambda box: box["driver"],
)
def test_every_driver_tells_a_closed_port_from_a_silent_one(own, wire, box):
    port = own(socket.socket())
    port.bind(("127.0.0.1", 0))
    wired = wire(box | {"host": "127.0.0.1", "port": port.getsockname()[1], "timeout_seconds": 0.1})
    with pytest.raises(DriverError, match=r'^box "box": the connection was refused$'):
        wired.read(START)
    port.listen()
    with pytest.raises(DriverError, match=r'^box "box": no answer within 0.1 s$'):
        wired.read(START)


def test_a_value_that_never_changes_is_stale_if_the_sensor_says_so(clock, own, wire):
    relay = own(ShellyGen2(clock))
    wired = wire(relay.box(sensors={"level": {"field": relay.probe, "stale_minutes": 30}}))
    wired.read(START)
    wired.read(START + 29 * MINUTE)
    with pytest.raises(SensorError, match="no new value for 30 min"):
        wired.read(START + 30 * MINUTE)
    relay.temp_c = 21.1
    assert wired.read(START + 31 * MINUTE)["level"] == 21.1


@pytest.mark.parametrize(
    ("status", "channels"),
    [
        ({"emeters": [{"total": 1000, "total_returned": 200, "power": -100}] * 3}, [0, 1, 2]),
        (
            {
                "gen": 2,
                "em:0": {"total_act_power": -300},
                "emdata:0": {"total_act": 3000, "total_act_ret": 600},
            },
            [0],
        ),
        (
            {
                "gen": 3,
                "em1:1": {"act_power": -300},
                "em1data:1": {"total_act_energy": 3000, "total_act_ret_energy": 600},
            },
            [1],
        ),
        (
            {
                "gen": 3,
                "pm1:0": {
                    "apower": -300,
                    "aenergy": {"total": 3600},
                    "ret_aenergy": {"total": 600},
                },
            },
            [0],
        ),
    ],
)
def test_each_kind_of_shelly_meter_gives_both_directions(clock, own, wire, status, channels):
    relay = own(ShellyGen1(clock))
    relay.garbage, box = (200, status, {}), relay.address | {"meter_channels": channels}
    expected = {"imported_kwh": 3, "exported_kwh": 0.6, "power_kw": -0.3}
    assert wire(box).read(START) == pytest.approx(expected)
    expected = {"imported_kwh": 0.6, "exported_kwh": 3, "power_kw": 0.3}
    assert wire(box, reversed_meter=True).read(START) == pytest.approx(expected)


@pytest.mark.parametrize(("minutes", "code"), [(15, 1000), (0.2, 112), (0.1, 60)])
def test_tasmotas_pulse_time_is_seconds_plus_100_or_tenths(clock, own, wire, minutes, code):
    relay = own(Tasmota(clock))
    wire(relay.box("run")).send(mode("on", minutes))
    assert relay.pulses[0] == code


@pytest.mark.parametrize(
    ("role", "state", "needed"), [("supply", 3, 5), ("run", 1, 0), ("run", 5, 0)]
)
def test_a_tasmota_that_would_not_return_to_rest_is_not_switched(
    clock, own, wire, role, state, needed
):
    relay = own(Tasmota(clock))
    relay.power_on_state = state
    with pytest.raises(IgnoredCommand, match=f"enter PowerOnState {needed}"):
        wire(relay.box(role)).send(mode("on" if role == "run" else "off"))
    assert not [request for request in relay.requests if "Power1" in request]


def test_a_tasmota_set_to_fahrenheit_gives_celsius(clock, own, wire):
    relay = own(Tasmota(clock))
    relay.unit, relay.temp_c = "F", 68
    assert wire(relay.box()).read(START)["level"] == pytest.approx(20)
