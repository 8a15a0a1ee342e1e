from random import Random

from pytest import approx

from flexoffer.devices.base import Weather
from flexoffer.devices.registry import parse_device
from flexoffer.devices.signals import Command
from flexoffer.simulator.world import RunningDevice, World
from tests.foa.fleet import BATTERY, EV, HOUR, MINUTE, START
from tests.library.simulator.cases import PUMP


def test_a_devices_errors_follow_from_its_key_and_the_seed():
    def cop(seed, site):
        return World(seed).put((site, "hp"), parse_device(PUMP), START).physics.cop

    assert cop(1, "ann") == cop(1, "ann")
    assert len({cop(1, "ann"), cop(2, "ann"), cop(1, "bob")}) == 3


def test_a_command_ends_when_it_expires_even_within_a_minute():
    battery = RunningDevice(parse_device(BATTERY), Random(0), START)
    battery.send(Command(START, START + 22.5 * MINUTE, power_kw=4))
    assert battery.advance(START + HOUR).imported_kwh == approx(1.5)


def test_new_settings_keep_the_meter_and_another_type_of_device_starts_afresh():
    world, key = World(), ("ann", "it")
    world.put(key, parse_device(BATTERY), START).send(Command(START, None, power_kw=2))
    weaker = world.put(key, parse_device(BATTERY | {"max_power_kw": 1}), START + HOUR)
    assert weaker.advance(START + 2 * HOUR).imported_kwh == approx(2 + 1)
    assert world.put(key, parse_device(EV), START + 2 * HOUR).physics.imported_kwh == 0


def test_heat_left_beyond_a_twin_is_what_it_cost_to_put_there():
    pump = RunningDevice(parse_device(PUMP), Random(0), START)
    pump.weather = Weather(0.0)
    twin = pump.fork()
    pump.send(Command(START, None, "forced", "1:1"))
    heated, usual = (each.advance(START + HOUR) for each in (pump, twin))
    extra_kwh = heated.imported_kwh - usual.imported_kwh
    assert heated.kwh_beyond(usual, pump.weather) == approx(extra_kwh, rel=0.02)
    assert extra_kwh > 1
