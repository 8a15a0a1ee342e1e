import math
from datetime import datetime
from random import Random

from foa.devices import HeatPump, Weather
from foa.devices.sg_ready import grid_limit_kw
from foa.drivers.base import Command, Measurement
from foa.drivers.simulated.base import Simulated
from foa.drivers.simulated.programme import Programme


class SimulatedRoom(Simulated):
    """Up to 10% off its model, in weather up to 1.5 K off the forecast, under an inverter."""

    device: HeatPump
    _SETTLING_HOURS, _RAMP_HOURS = 1 / 6, 1 / 30

    def __init__(self, device: HeatPump, chance: Random, level: float | None) -> None:
        super().__init__(device, chance, level)
        self.coldest_c = self.warmest_c = self.level
        self._power_kw: float | None = None
        self.change(device)

    def change(self, device: HeatPump) -> None:
        self.device = device
        self.resistance_k_per_kw = device.resistance_k_per_kw * (1 + 0.1 * self._errors[0])
        self.capacity_kwh_per_k = device.capacity_kwh_per_k * (1 + 0.1 * self._errors[1])
        self.cop = max(device.cop * (1 + 0.05 * self._errors[2]), 1.0)
        self._thermostat_c = Programme(lambda day: device.band(day).setpoint)
        self._internal_kw = Programme(device.internal_kw)

    def weather_error_k(self, now: datetime) -> float:
        """Wind, sun and people, as a change of the outdoor temperature."""
        hours, phases = now.timestamp() / 3600, self._errors[3:]
        return (
            math.sin(hours / 2.9 + math.pi * phases[0]) + math.sin(hours + math.pi * phases[1]) / 2
        )

    def measure(self) -> Measurement:
        return super().measure()._replace(level=self.level + self._chance.uniform(-0.02, 0.02))

    def _draw(
        self, now: datetime, hours: float, weather: Weather, command: Command | None
    ) -> float:
        pump, outdoor_c = self.device, weather.outdoor_c + self.weather_error_k(now)
        curve = pump.cop_per_k * (outdoor_c - 7) + pump.cop_per_k2 * (outdoor_c - 7) ** 2
        cop = max(self.cop + curve, 1.0)
        gains_kw = self._internal_kw.at(now)
        gains_kw += pump.solar_aperture_m2 * (weather.ghi_w_per_m2 or 0.0) / 1000
        loss_kw = (self.level - outdoor_c) / self.resistance_k_per_kw
        loss_kw -= gains_kw * (1 + 0.2 * self._errors[5])
        if command and command.power_kw is not None:
            power_kw = min(max(command.power_kw, 0.0), pump.max_power_kw)
        else:
            setpoint_c, limit_kw = self._obey(now, command and command.contacts)
            catch_up_kw = (setpoint_c - self.level) * self.capacity_kwh_per_k / self._SETTLING_HOURS
            power_kw = min(max((loss_kw + catch_up_kw) / cop, 0.0), limit_kw)
            if self._power_kw is not None and power_kw > self._power_kw:
                power_kw += (self._power_kw - power_kw) * math.exp(-hours / self._RAMP_HOURS)
        self._power_kw = power_kw
        self.level += (power_kw * cop - loss_kw) * hours / self.capacity_kwh_per_k
        self.coldest_c = min(self.coldest_c, self.level)
        self.warmest_c = max(self.warmest_c, self.level)
        return power_kw * hours

    def _obey(self, now: datetime, contacts: str | None) -> tuple[float, float]:
        """The setpoint and the power limit that the pump's version reads from its contacts."""
        pump, setpoint_c = self.device, self._thermostat_c.at(now)
        if contacts == "0:1":
            return setpoint_c + (1.0 if pump.boost_k is None else pump.boost_k), pump.max_power_kw
        if contacts not in ("1:0", "1:1"):
            return setpoint_c, pump.max_power_kw
        if pump.sg_ready == "1.0":
            return (setpoint_c, 0.0) if contacts == "1:0" else (math.inf, pump.max_power_kw)
        limit_kw = pump.limited_power_kw
        limit_kw = grid_limit_kw(pump.max_power_kw) if limit_kw is None else limit_kw
        return setpoint_c, min(limit_kw, pump.max_power_kw)
