"""A simulated electric water heater."""

from flexoffer.devices.base import Weather
from flexoffer.devices.water_heater import WaterHeater
from flexoffer.simulator.tank import SimulatedTank


class SimulatedWaterHeater(SimulatedTank):
    device: WaterHeater

    def _flows_kw(self, weather: Weather) -> tuple[float, float, float]:
        power_kw = self._size_factor * self.device.max_power_kw
        return power_kw, power_kw, 0.0
