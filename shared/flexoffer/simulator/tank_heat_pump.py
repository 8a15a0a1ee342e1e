"""A simulated on/off heat pump, whose tank serves the house and its taps."""

from flexoffer.devices.base import Weather
from flexoffer.devices.tank_heat_pump import TankHeatPump
from flexoffer.simulator.tank import SimulatedTank


class SimulatedTankHeatPump(SimulatedTank):
    device: TankHeatPump

    @property
    def _shortest_minutes(self) -> tuple[int, int]:
        return self.device.min_run_minutes, self.device.min_pause_minutes

    def _flows_kw(self, weather: Weather) -> tuple[float, float, float]:
        tank = self.device
        source_c = weather.outdoor_c if tank.source_temp_c is None else tank.source_temp_c
        lift_k = (tank.max_temp_c if tank.supply_temp_c is None else tank.supply_temp_c) - source_c
        cop = sum(factor * lift_k**order for order, factor in enumerate(tank.cop_curve))
        heat_kw = self._size_factor * max(tank.heat_kw + tank.heat_kw_per_k * source_c, 0.0)
        house_kw = tank.space_heat_kw_per_k * max(tank.heating_limit_c - weather.outdoor_c, 0.0)
        return heat_kw, heat_kw / min(max(cop, 1.0), 20.0), house_kw * (1 + 0.1 * self._errors[3])
