"""A simulated room with a heat pump, which obeys a set power or SG-Ready contacts."""

import math
from datetime import datetime, timedelta
from operator import attrgetter
from random import Random
from typing import Self

from flexoffer.devices.base import Weather
from flexoffer.devices.heat_pump import HeatPump
from flexoffer.devices.sg_ready import grid_limit_kw
from flexoffer.devices.signals import Command, Measurement
from flexoffer.engine.jit import kernel
from flexoffer.fields import Floats
from flexoffer.simulator.base import Simulated
from flexoffer.simulator.minute_profile import MinuteProfile

_SETTLING_HOURS, _RAMP_HOURS = 1 / 6, 1 / 30
Three = tuple[float, float, float]


@kernel
def _weather_error_k(hours: float, slow_phase: float, fast_phase: float) -> float:
    return math.sin(hours / 2.9 + math.pi * slow_phase) + math.sin(hours + math.pi * fast_phase) / 2


@kernel
def _cop(curve: Three, outdoor_c: float) -> float:
    return max(curve[0] + curve[1] * (outdoor_c - 7) + curve[2] * (outdoor_c - 7) ** 2, 1.0)


@kernel
def _run_minutes(
    house: tuple[float, float],
    cop_curve: Three,
    errors: Three,
    orders: Three,
    weather: tuple[float, float],
    start: tuple[float, float, float, float],
    thermostat_c: Floats,
    internal_kw: Floats,
) -> tuple[float, float, float, float, float]:
    """The temperature and power at the end, the kWh drawn, and the coldest and warmest minute."""
    resistance, capacity = house
    set_kw, boost_k, limit_kw = orders
    at, left, temp_c, power_kw = start
    energy, coldest, warmest = 0.0, math.inf, -math.inf
    for minute in range(len(thermostat_c)):
        hours, before_kw = min(left - minute / 60, 1 / 60), power_kw
        outdoor_c = weather[0] + _weather_error_k(at + minute / 60, errors[0], errors[1])
        cop = _cop(cop_curve, outdoor_c)
        gains_kw = (internal_kw[minute] + weather[1]) * (1 + 0.2 * errors[2])
        loss_kw = (temp_c - outdoor_c) / resistance - gains_kw
        if math.isnan(set_kw):
            catch_up_kw = (thermostat_c[minute] + boost_k - temp_c) * capacity / _SETTLING_HOURS
            power_kw = min(max((loss_kw + catch_up_kw) / cop, 0.0), limit_kw)
            if power_kw > before_kw:
                power_kw += (before_kw - power_kw) * math.exp(-hours / _RAMP_HOURS)
        else:
            power_kw = min(max(set_kw, 0.0), limit_kw)
        temp_c += (power_kw * cop - loss_kw) * hours / capacity
        energy += power_kw * hours
        coldest, warmest = min(coldest, temp_c), max(warmest, temp_c)
    return temp_c, power_kw, energy, coldest, warmest


class SimulatedRoom(Simulated):
    """It is up to 10% off its model, in weather up to 1.5 K off the forecast. It modulates."""

    device: HeatPump
    longest_step = timedelta(hours=1)  # It takes the minutes itself, in compiled code.

    def __init__(self, device: HeatPump, chance: Random, level: float | None) -> None:
        super().__init__(device, chance, level)
        self._power_kw = math.inf
        self.change(device)

    def change(self, device: HeatPump) -> None:
        self.device = device
        self.resistance_k_per_kw = device.resistance_k_per_kw * (1 + 0.1 * self._errors[0])
        self.capacity_kwh_per_k = device.capacity_kwh_per_k * (1 + 0.1 * self._errors[1])
        self.cop = max(device.cop * (1 + 0.05 * self._errors[2]), 1.0)
        self._cop_curve = self.cop, device.cop_per_k, device.cop_per_k2
        self._thermostat_c = MinuteProfile(device.band, attrgetter("setpoint"))
        self._internal_kw = MinuteProfile(device.internal_kw)

    def weather_error_k(self, now: datetime) -> float:
        """Wind, sun and people, as a change of the outdoor temperature."""
        return _weather_error_k(now.timestamp() / 3600, self._errors[3], self._errors[4])

    def measure(self) -> Measurement:
        sensed_c = self.level + self._chance.uniform(-0.02, 0.02)
        return Measurement(sensed_c, self.imported_kwh, self.exported_kwh)

    def kwh_beyond(self, twin: Self, weather: Weather) -> float:
        cop = _cop(self._cop_curve, weather.outdoor_c)
        return (self.level - twin.level) * self.capacity_kwh_per_k / cop

    def _draw(
        self, now: datetime, hours: float, weather: Weather, command: Command | None
    ) -> float:
        pump, errors, minutes = self.device, self._errors, max(math.ceil(60 * hours - 1e-9), 1)
        solar_kw = pump.solar_aperture_m2 * (weather.ghi_w_per_m2 or 0.0) / 1000
        self.level, self._power_kw, energy, coldest_c, warmest_c = _run_minutes(
            (self.resistance_k_per_kw, self.capacity_kwh_per_k),
            self._cop_curve,
            (errors[3], errors[4], errors[5]),
            self._obey(command),
            (float(weather.outdoor_c), solar_kw),
            (now.timestamp() / 3600, hours, float(self.level), self._power_kw),
            self._thermostat_c.ahead(now, minutes),
            self._internal_kw.ahead(now, minutes),
        )
        self.coldest_c = min(self.coldest_c, coldest_c)
        self.warmest_c = max(self.warmest_c, warmest_c)
        return energy

    def _obey(self, command: Command | None) -> Three:
        """A set power or NaN, the thermostat's boost, and the limit, by the pump's own version."""
        pump, contacts = self.device, command and command.contacts
        if command and command.power_kw is not None:
            return float(command.power_kw), 0.0, pump.max_power_kw
        if contacts == "0:1":
            return math.nan, 1.0 if pump.boost_k is None else pump.boost_k, pump.max_power_kw
        if contacts not in ("1:0", "1:1"):
            return math.nan, 0.0, pump.max_power_kw
        if pump.sg_ready == "1.0":
            return math.nan, math.inf, 0.0 if contacts == "1:0" else pump.max_power_kw
        limit_kw = pump.limited_power_kw
        limit_kw = grid_limit_kw(pump.max_power_kw) if limit_kw is None else limit_kw
        return math.nan, 0.0, min(limit_kw, pump.max_power_kw)
