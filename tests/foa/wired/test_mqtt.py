import json
import re
import subprocess
import sys

import pytest

from benchmarks.servers import wait_until
from foa.drivers.base import DriverError, IgnoredCommand, SensorError
from tests.foa.fleet import EV, MINUTE, START
from tests.foa.wired.conftest import REST, mode, power
from tests.foa.wired.servers import Peer


def topics(name):
    return {"command_topic": f"{name}/set", "state_topic": f"{name}/state"}


METER = {"sensors": {"power_kw": {"topic": "meter", "scale": 0.001}}}
CHARGER = METER | {"setpoint": topics("amps") | {"scale": 1 / 0.69, "rest": 16}}


@pytest.fixture
def charger(broker, peer):
    peer.publish("meter", "1500")
    peer.publish("amps/state", "16")
    return broker.address | CHARGER


def outcome(wired, now=START):
    try:
        return wired.read(now)
    except DriverError as error:
        return str(error)


def test_set_points_relays_and_modes_are_sent_unretained_after_their_timer(
    broker, peer, charger, wire, own
):
    pump = {"mode": topics("sg") | {"values": {"normal": "2", "blocked": "1"}}}
    more = {"relays": [topics("relay") | {"role": "supply"}], "timer_topic": "timer"}
    peer.publish("sg/state", "2")
    peer.publish("relay/state", "ON")
    wired = wire(charger | pump | more)
    wired.send(power(6.9))
    wired.send(mode("blocked"))
    peer.flush()
    assert [f"{t} {p}" for t, p in peer.seen if t == "timer" or t.endswith("/set")] == [
        *("sg/set 2", "timer 900", "amps/set 10", "relay/set ON"),
        *("timer 900", "relay/set OFF", "timer 900", "sg/set 1", "amps/set 16"),
    ]
    assert not [topic for topic in own(Peer(broker)).retained if topic.endswith("/set")]


def test_json_payloads_are_written_by_template_and_read_by_field(charger, peer, wire):
    json_amps = {"template": '{"limit": {"amps": {value}}}', "state_field": "limit.amps"}
    peer.publish("amps/state", '{"limit": {"amps": 16}}')
    wire(charger | {"setpoint": charger["setpoint"] | json_amps}).send(power(4.14))
    assert json.loads(peer.latest["amps/set"]) == {"limit": {"amps": 6}}


def test_a_device_that_does_not_show_its_set_point_is_retried_and_reported(charger, peer, wire):
    peer.obeys = False
    with pytest.raises(IgnoredCommand, match="setpoint was set to 10 2 times"):
        wire(charger | {"settle_seconds": 0}).send(power(6.9))
    peer.flush()
    assert [p for topic, p in peer.seen if topic == "amps/set"] == ["10", "10", "16"]


_AGENT = """
import sys
from datetime import UTC, datetime, timedelta
from foa.drivers.base import Command
from foa.drivers.wired import WiredDriver
from foa.drivers.wiring import Wiring

now, wired = datetime.now(UTC), WiredDriver(Wiring.model_validate_json(sys.stdin.readline()))
print(sorted({"paho", "pymodbus"} & sys.modules.keys()), flush=True)
wired.send(Command(now, now + timedelta(minutes=15), power_kw=0))
sys.stdin.read()
"""


def test_when_the_agent_is_killed_the_broker_sends_the_rest_value(charger, peer):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", _AGENT], **pipes) as agent:
        try:
            print(json.dumps({"boxes": {"box": charger}}), file=agent.stdin, flush=True)
            assert agent.stdout.readline() == "[]\n", "a protocol's library loads before its use"
            wait_until(lambda: peer.latest["amps/state"] == "0")
        finally:
            agent.kill()
    wait_until(lambda: peer.latest["amps/state"] == "16")


def test_after_a_restart_of_the_broker_the_command_is_sent_again(broker, charger, wire, own):
    wired = wire(charger)
    wired.send(power(0))
    broker.close()
    wait_until(lambda: "refused" in outcome(wired))
    broker.start()
    own(Peer(broker)).publish("meter", "700")
    wait_until(lambda: outcome(wired) == {"power_kw": pytest.approx(0.7)})
    assert wired.needs_command(START)
    wired.send(power(0))
    wired.send(REST)
    assert not wired.needs_command(START)


def test_a_sensor_is_stale_an_hour_after_its_last_message_whatever_its_value(charger, peer, wire):
    wired = wire(charger)
    assert wired.read(START) == wired.read(START + 59 * MINUTE) == {"power_kw": 1.5}
    with pytest.raises(SensorError, match="no new value for 60 min"):
        wired.read(START + 60 * MINUTE)
    peer.publish("meter", "1500")
    wait_until(lambda: outcome(wired, START + 61 * MINUTE) == {"power_kw": 1.5})


def test_unavailable_nan_and_offline_are_no_readings(charger, peer, wire):
    peer.publish("status", "Online")
    for payload in ("unavailable", "NaN", "1e999", b"\xff", "1" * 70_000):
        peer.publish("meter", payload)
        assert outcome(wire(charger)) == 'box "box": power_kw has no value'
    for payload in ("Offline", '{"state": "offline"}'):
        peer.publish("status", payload)
        assert "offline" in outcome(wire(charger | {"availability_topic": "status"}))


def test_the_broker_checks_the_password_and_the_agent_its_certificate(
    broker, charger, wire, monkeypatch
):
    assert outcome(wire(charger | {"password": "wrong"})).endswith("refused: not authorized")
    secure = charger | {"tls": True, "port": broker.tls_port}
    assert "TLS failed" in outcome(wire(secure))
    monkeypatch.setenv("SSL_CERT_FILE", str(broker.certificate))
    assert outcome(wire(secure)) == {"power_kw": 1.5}


def test_home_assistant_discovers_a_device_and_switches_its_steering_off(
    home, broker, peer, charger, own
):
    home.wire(EV | {"id": "my.ev"}, {"box": charger | {"discovery_prefix": "homeassistant"}})
    home.run_until(0.05)
    retained = own(Peer(broker)).retained
    configs = {t: json.loads(p) for t, p in retained.items() if t.startswith("homeassistant/")}
    for topic, config in configs.items():
        assert re.fullmatch(r"homeassistant/(sensor|switch)(/[a-zA-Z0-9_-]+){2}/config", topic)
        assert retained[config["availability_topic"]] == "online"
        assert config["device"]["name"] == "my.ev (ann)"
    assert len({config["unique_id"] for config in configs.values()}) == 6
    named = {config["name"]: config for config in configs.values()}
    assert named["Set-point"]["value_template"] == "{{ value_json.power_kw }}"
    assert json.loads(retained[named["Set-point"]["state_topic"]])["power_kw"] == 0
    switch = named["Steering"]
    assert (retained[switch["state_topic"]], peer.latest["amps/state"]) == ("ON", "0")

    peer.publish(switch["command_topic"], "OFF", retain=False)
    home.run_until(0.2)
    home.start_agent()
    home.run_until(0.4)
    assert (peer.latest[switch["state_topic"]], peer.latest["amps/state"]) == ("OFF", "16")
    assert "switched off" in home.status("my.ev")["reason"]
    assert home.fallbacks() == ["not_now"]
    peer.publish(switch["command_topic"], "ON", retain=False)
    home.run_until(0.6)
    assert (peer.latest[switch["state_topic"]], peer.latest["amps/state"]) == ("ON", "0")

    home.http.delete("/v1/sites/ann/devices/my.ev")
    home.run_until(0.7)
    assert not configs.keys() & own(Peer(broker)).retained.keys()
