import pytest

from foa.drivers.base import DriverError, IgnoredCommand, SensorError
from tests.foa.fleet import MINUTE, START
from tests.foa.wired.conftest import REST, mode, power
from tests.foa.wired.servers import ModbusDevice

METER = {"sensors": {"power_kw": {"address": 0}}}
UNTIMED = METER | {"accept_no_timer": True}


@pytest.fixture
def device(own):
    return own(ModbusDevice())


@pytest.mark.parametrize(
    ("preset", "unit", "function", "address", "values"),
    [
        ("daikin_altherma", 1, 6, 55, [1, 0, 2, 3]),
        ("daikin_air_to_air", 1, 6, 1000, [1, 0, 2, 3]),
        ("dimplex_wpm", 1, 6, 5167, [12, 10, 11, 13]),
        ("lg_therma_v", 33, 16, 9, [1, 2, 3, 4]),
    ],
)
def test_a_preset_writes_its_makers_values(own, wire, preset, unit, function, address, values):
    pump = own(ModbusDevice(unit))
    wired = wire(pump.address | UNTIMED | {"mode": {"preset": preset}})
    for name in ("blocked", "normal", "recommended", "forced", "forced"):
        wired.send(mode(name))
    assert pump.writes == [(function, address, [value]) for value in values]


def test_stiebel_eltron_is_enabled_takes_reversed_contacts_and_reads_back_elsewhere(device, wire):
    def react():
        passed.append((device.holding.get(4001, 0), device.holding.get(4002, 0)))
        shown = {(0, 1): 1, (0, 0): 2, (1, 0): 3, (1, 1): 4}[passed[-1]]
        device.input[5000] = shown if device.holding.get(4000) else 2

    passed, device.reacts = [], react
    wired = wire(
        device.address | UNTIMED | {"mode": {"preset": "stiebel_eltron_isg"}, "settle_seconds": 0}
    )
    for name, expected in (("blocked", (0, 1)), ("recommended", (1, 0)), ("blocked", (0, 1))):
        wired.send(mode(name))
        assert passed[-1] == expected
    assert (1, 1) not in passed
    wired.send(mode("forced"))
    assert passed[-1] == (1, 1)
    device.reacts = lambda: None
    with pytest.raises(IgnoredCommand, match="mode was set to normal 2 times"):
        wired.send(REST)


def test_a_block_that_is_not_shown_in_time_does_not_stay_in_the_registers(device, wire):
    device.input[5000] = 2
    box = {"mode": {"preset": "stiebel_eltron_isg"}, "settle_seconds": 0}
    with pytest.raises(IgnoredCommand):
        wire(device.address | UNTIMED | box).send(mode("blocked"))
    assert device.writes == [(6, 4000, [1]), (6, 4002, [1]), (6, 4002, [0])]


def test_a_battery_gets_its_timer_then_signed_watts_then_remote_control(device, wire):
    remote = {"role": "steered", "table": "holding", "address": 20, "on": 802, "off": 803}
    setpoint = {"address": 10, "type": "int32", "scale": 1000, "rest": 0}
    timed = {"setpoint": setpoint, "relays": [remote], "timer": {"address": 30}}
    wired = wire(device.address | METER | timed)
    wired.send(power(-2.5))
    timer = (6, 30, [900])
    assert device.writes == [timer, (16, 10, [0xFFFF, 0xF63C]), timer, (6, 20, [802])]
    wired.send(REST)
    assert device.writes[4:] == [(6, 20, [803]), (16, 10, [0, 0])]


def test_a_charger_gets_amps_and_is_disabled_at_zero(device, wire):
    amps = {"address": 10, "type": "uint16", "scale": 1000 / 690, "rest": 16}
    outputs = {"setpoint": amps, "relays": [{"role": "supply", "address": 3}]}
    wired = wire(device.address | UNTIMED | outputs)
    wired.send(power(6.9))
    wired.send(power(0))
    assert device.writes == [(6, 10, [10]), (5, 3, [True]), (5, 3, [False]), (6, 10, [0])]
    with pytest.raises(IgnoredCommand, match="-10 does not fit the uint16"):
        wired.send(power(-6.9))


def test_without_a_timer_the_agent_ends_a_command_when_it_runs_out_or_the_agent_stops(device, wire):
    wired = wire(
        device.address | UNTIMED | {"mode": {"address": 7, "values": {"normal": 0, "off": 4}}}
    )
    wired.send(mode("off"))
    assert [wired.needs_command(START + n * MINUTE) for n in (14, 15)] == [False, True]
    wired.close(release=False)
    assert device.writes == [(6, 7, [4]), (6, 7, [0])]


def test_sensors_are_decoded_by_type_word_order_and_scale(device, wire):
    device.input |= {0: 0xFFCE, 2: 0x4348, 3: 0x8000}
    device.holding |= {4: 0x86A0, 5: 0x0001}
    wh = {
        "address": 4,
        "table": "holding",
        "type": "uint32",
        "word_order": "little",
        "scale": 0.001,
    }
    sensors = {
        "level": {"address": 0, "scale": 0.1},
        "imported_kwh": {"address": 2, "type": "float32"},
        "exported_kwh": wh,
    }
    wired = wire(device.address | {"sensors": sensors})
    assert wired.read(START) == {"level": -5, "imported_kwh": 200.5, "exported_kwh": 100}
    device.input[0] = 0x8000
    with pytest.raises(SensorError, match="level has no value"):
        wired.read(START)


def test_a_register_that_the_device_lacks_is_named(device, wire):
    with pytest.raises(DriverError, match="read input register 7000: illegal address"):
        wire(device.address | {"sensors": {"power_kw": {"address": 7000}}}).read(START)
