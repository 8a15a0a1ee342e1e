"""A simulated building with an air conditioner that heats, cools or does both."""

import math
from datetime import datetime
from operator import itemgetter
from random import Random
from typing import Self

from flexoffer.devices.base import Weather
from flexoffer.devices.building import FiveResistances
from flexoffer.devices.hvac import Hvac
from flexoffer.devices.signals import Command, Measurement
from flexoffer.simulator.base import Simulated
from flexoffer.simulator.minute_profile import MinuteProfile

_AIR_KWH_PER_M2_K = 3 / 3600


class SimulatedBuilding(Simulated):
    """It is up to 10% off its model and 5% off its COP. Unlike the model's, its air holds heat."""

    device: Hvac
    _SETTLING_HOURS = 1 / 6

    def __init__(self, device: Hvac, chance: Random, level: float | None) -> None:
        super().__init__(device, chance, level)
        self._mass_c: float | None = None
        self.change(device)

    def change(self, device: Hvac) -> None:
        self.device = device
        self._heating_c = MinuteProfile(device.thermostats, itemgetter(0))
        self._cooling_c = MinuteProfile(device.thermostats, itemgetter(1))
        self._internal_kw = MinuteProfile(device.internal_kw)

    def measure(self) -> Measurement:
        return super().measure()._replace(level=self.level + self._chance.uniform(-0.02, 0.02))

    def kwh_beyond(self, twin: Self, weather: Weather) -> float:
        hvac, building = self.device, self.device.building
        if isinstance(building, FiveResistances):
            warmer_k = (self._mass_c or 0.0) - (twin._mass_c or 0.0)
            heat_kwh = warmer_k * building.capacity_kj_per_m2_k * building.floor_area_m2 / 3600
        else:
            heat_kwh = (self.level - twin.level) * building.capacity_kwh_per_k
        if hvac.cooling_cop and not (hvac.heating_cop and weather.outdoor_c < twin.level):
            return -heat_kwh / hvac.cooling_cop
        return heat_kwh / (hvac.heating_cop or 1.0)

    def _draw(
        self, now: datetime, hours: float, weather: Weather, command: Command | None
    ) -> float:
        hvac, building, errors = self.device, self.device.building, self._errors
        outdoor_c = weather.outdoor_c + math.sin(now.timestamp() / 10_000 + math.pi * errors[3])
        solar_kw = hvac.solar_aperture_m2 * (weather.ghi_w_per_m2 or 0.0) / 1000
        gains_kw = [kw * (1 + 0.1 * errors[4]) for kw in (solar_kw, self._internal_kw.at(now))]
        if isinstance(building, FiveResistances):
            into_air_kw = self._through_surfaces(building, hours, outdoor_c, *gains_kw)
            capacity_kwh_per_k = _AIR_KWH_PER_M2_K * building.floor_area_m2
        else:
            resistance_k_per_kw = building.resistance_k_per_kw * (1 + 0.1 * errors[0])
            into_air_kw = (outdoor_c - self.level) / resistance_k_per_kw + sum(gains_kw)
            capacity_kwh_per_k = building.capacity_kwh_per_k * (1 + 0.1 * errors[1])
        heating, cooling = (
            (cop or 0) * (1 + 0.05 * errors[2]) for cop in (hvac.heating_cop, hvac.cooling_cop)
        )
        if command and command.power_kw is not None:
            cop, power_kw = -cooling if command.mode == "cool" else heating, command.power_kw
        else:
            per_k = capacity_kwh_per_k / self._SETTLING_HOURS
            to_heat_kw = (self._heating_c.at(now) - self.level) * per_k - into_air_kw
            to_cool_kw = (self._cooling_c.at(now) - self.level) * per_k - into_air_kw
            cop, heat_kw = (heating, to_heat_kw) if to_heat_kw > 0 else (-cooling, to_cool_kw)
            power_kw = heat_kw / cop if cop else 0.0
        power_kw = min(max(power_kw, 0.0), hvac.max_power_kw)
        self.level += (into_air_kw + cop * power_kw) * hours / capacity_kwh_per_k
        return power_kw * hours

    def _through_surfaces(
        self,
        building: FiveResistances,
        hours: float,
        outdoor_c: float,
        solar_kw: float,
        internal_kw: float,
    ) -> float:
        """Move the mass on, and return the heat that reaches the air. Conductances are in kW/K."""
        leaky, area_m2 = (1 + 0.1 * self._errors[0]) / 1000, building.floor_area_m2
        windows, vents = building.windows_w_per_k * leaky, building.ventilation_w_per_k * leaky
        inside, to_mass = 0.0155 * area_m2, building.mass_w_per_k / 1000
        walls = leaky / (1 / building.opaque_w_per_k - 1 / building.mass_w_per_k)
        radiant_kw = solar_kw + internal_kw / 2
        on_mass_kw = radiant_kw * building.mass_area_ratio / 4.5
        others_kw = inside * self.level + windows * outdoor_c + radiant_kw - on_mass_kw
        together = inside + windows + to_mass
        if self._mass_c is None:  # It starts in balance with the air.
            fed_kw = to_mass * others_kw / together + walls * outdoor_c + on_mass_kw
            self._mass_c = fed_kw / (to_mass + walls - to_mass**2 / together)
        surface_c = (others_kw + to_mass * self._mass_c) / together
        into_mass_kw = to_mass * (surface_c - self._mass_c) + walls * (outdoor_c - self._mass_c)
        capacity = building.capacity_kj_per_m2_k * area_m2 / 3600 * (1 + 0.1 * self._errors[1])
        self._mass_c += (into_mass_kw + on_mass_kw) * hours / capacity
        return (
            inside * (surface_c - self.level) + vents * (outdoor_c - self.level) + internal_kw / 2
        )
