import json
import re
from contextlib import ExitStack
from pathlib import Path

import pytest

from foa.drivers.wiring import Wiring
from tests.foa.conftest import System
from tests.foa.fleet import BATTERY
from tests.foa.wired.conftest import PUMP, SG_READY, WIRING
from tests.foa.wired.relays import PASSWORD, Tasmota


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    """One for all, since each test wires the pump anew."""
    with ExitStack() as stack:
        yield System(tmp_path_factory.mktemp("wiring"), stack)


def test_only_an_admin_reaches_a_wiring_and_no_other_reply_has_its_address(home, relay):
    relay.garbage = (500, {}, {})
    home.run_until(-0.2)
    for grant in ({"role": "owner", "site_id": "ann"}, {"role": "read_only"}):
        token = home.http.post("/v1/tokens", json=grant).json()["token"]
        headers = {"Authorization": f"Bearer {token}"}
        for method in ("PUT", "GET", "DELETE"):
            assert home.http.request(method, WIRING, headers=headers).status_code == 403
        assert home.http.get("/v1/drivers/schema", headers=headers).status_code == 403
        tested = home.http.post(f"{WIRING}/test", headers=headers)
        assert tested.status_code == (200 if grant["role"] == "owner" else 403)
        assert "127.0.0.1" not in tested.text
        for path in ("devices", "commands"):
            text = home.http.get(f"/v1/sites/ann/{path}", headers=headers).text
            assert "HTTP 500" in text
            assert "127.0.0.1" not in text


def test_a_password_is_in_no_reply_not_even_a_refusal(home, relay):
    box = relay.box(*SG_READY)
    wrong = ({"port": 0}, {"host": f"admin:{PASSWORD}@127.0.0.1"}, {"password": PASSWORD * 99})
    replies = [home.http.put(WIRING, json={"boxes": {"box": box | bad}}) for bad in (*wrong, {})]
    replies += [home.http.get(WIRING), home.http.post(f"{WIRING}/test"), home.http.get("/v1/audit")]
    assert [reply.status_code for reply in replies] == [422] * 3 + [200] * 4
    assert not [reply.text for reply in replies if "s3cr" in reply.text]


def test_a_masked_password_keeps_the_stored_one_but_never_goes_to_another_address(home, relay, own):
    box, other = home.http.get(WIRING).json()["boxes"]["relays"], own(Tasmota(home.clock))
    home.put(WIRING, {"boxes": {"relays": box | {"timeout_seconds": 2}}})
    assert home.http.post(f"{WIRING}/test").json()["ok"]
    for boxes in ({"relays": box | {"port": other.address["port"]}}, {"renamed": box}):
        reply = home.http.put(WIRING, json={"boxes": boxes})
        assert "enter the password itself" in reply.json()["detail"]
    assert home.http.post(f"{WIRING}/test").json()["ok"]
    assert other.requests == []


def test_the_connection_test_reports_each_box_and_switches_nothing(home, relay, own):
    assert home.http.post(f"{WIRING}/test").json()["boxes"]["relays"] == {
        "values": {"imported_kwh": 6, "exported_kwh": 0, "power_kw": 0, "level": 21},
        "outputs": {"relay 0": False, "relay 1": False},
        "problems": [],
        "faults": [],
    }
    other = own(Tasmota(home.clock))
    other.power_on_state, other.temp_c = 1, None
    home.wire(
        PUMP, {"a": other.box(*SG_READY, meter=False), "b": relay.box(sensors={}, password="x")}
    )
    result = home.http.post(f"{WIRING}/test").json()
    assert (result["ok"], {name: box["problems"] for name, box in result["boxes"].items()}) == (
        False,
        {
            "a": [
                "level has no value",
                "it would not return to rest by itself; enter PowerOnState 0 on it",
            ],
            "b": ["it refused the user or the password"],
        },
    )
    faults = [fault for box in result["boxes"].values() for fault in box["faults"]]
    assert [(fault["code"], fault["quantity"]) for fault in faults] == [
        ("no_value", "level"),
        ("no_return_to_rest", None),
        ("login_refused", None),
    ]
    assert len(relay.history) == len(other.history) == 1


def test_a_bad_wiring_is_refused_with_its_cause_and_the_old_one_stays(home, relay):
    box, before = relay.box(*SG_READY), home.http.get(WIRING).json()
    here = {"host": "127.0.0.1", "port": box["port"]}
    modbus = here | {
        "driver": "modbus",
        "sensors": {"level": {"address": 0}, "power_kw": {"address": 1}},
    }
    daikin, mqtt = {"mode": {"preset": "daikin_altherma"}}, here | {"driver": "mqtt"}
    for boxes, message in (
        ([box | {"host": "http://127.0.0.1/"}], "host: must be a name or an IP address"),
        ([box | {"pasword": "x"}], 'did you mean "password"'),
        ([box | {"driver": "zigbee"}], "'shelly', 'tasmota', 'modbus', 'mqtt'"),
        ([box | {"meter_channels": []}], "no box has a meter"),
        ([box | {"sensors": {}}], "needs a sensor for level"),
        ([box, box], "measured 2 times"),
        ([relay.box("sg_ready_1")], "needs the relays sg_ready_1 and sg_ready_2"),
        ([box | {"relays": box["relays"][:1] * 2}], "two outputs have the same channel"),
        ([modbus | daikin], "set accept_no_timer"),
        ([modbus | {"mode": {"address": 1}}], "needs either a preset"),
        (
            [modbus | {"setpoint": {"address": 1, "scale": 1, "rest": 1e6}}],
            "does not fit the int16",
        ),
        ([mqtt | {"sensors": {"level": {"topic": "home/#"}}}], "level.topic"),
        ([mqtt | {"mode": {"command_topic": "a", "state_topic": "a"}}], "only echo"),
    ):
        reply = home.http.put(WIRING, json={"boxes": dict(zip("ab", boxes, strict=False))})
        assert (reply.status_code, message in reply.json()["detail"]) == (422, True), reply.text
    assert home.http.get(WIRING).json() == before
    home.wire(PUMP, {"pump": modbus | daikin | {"accept_no_timer": True}})
    reply = home.http.put("/v1/sites/ann/devices/hp", json=PUMP | {"sg_ready": "1.1"})
    assert 'cannot send "limited"' in reply.json()["detail"]


def test_a_site_is_simulated_or_wired_but_never_both(home, relay):
    reply = home.http.put("/v1/sites/ann", json={"link_id": "north", "weather_id": "town"})
    assert (reply.status_code, 'must stay "wired"' in reply.json()["detail"]) == (409, True)
    home.put("/v1/sites/bob", {"link_id": "north"})
    home.put("/v1/sites/bob/devices/battery", BATTERY)
    reply = home.http.put(
        "/v1/sites/bob/devices/battery/wiring", json={"boxes": {"a": relay.box()}}
    )
    assert reply.status_code == 409


def test_the_wirings_in_the_manual_are_valid():
    text = (Path(__file__).parents[3] / "docs" / "guides/drivers.md").read_text()
    examples = re.findall(r'^(?:call PUT \S+ \')?(\{"boxes".*?^\})', text, re.DOTALL | re.MULTILINE)
    wirings = [Wiring.model_validate(json.loads(example)) for example in examples]
    drivers = {box.driver for wiring in wirings for box in wiring.boxes.values()}
    assert drivers == {"shelly", "tasmota", "modbus", "mqtt"}
