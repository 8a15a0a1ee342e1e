"""The simulator's devices. They share no physics with the agent's models."""

import math
from abc import ABC, abstractmethod
from datetime import datetime
from random import Random
from typing import Any

from foa.devices import Appliance, Battery, Device, ElectricVehicle, HeatPump
from foa.devices.sg_ready import grid_limit_kw
from foa.drivers.base import Command, Measurement


class Simulated(ABC):
    def __init__(self, device: Any, chance: Random, level: float | None) -> None:
        self.device, self._chance = device, chance
        self.level: float = device.initial_level if level is None else level
        self.imported_kwh = self.exported_kwh = 0.0
        self._errors = [chance.uniform(-1, 1) for _ in range(6)]

    def step(self, now: datetime, hours: float, outdoor_c: float, command: Command | None) -> None:
        energy = self._draw(now, hours, outdoor_c, command)
        self.imported_kwh += max(energy, 0.0)
        self.exported_kwh += max(-energy, 0.0)

    def measure(self) -> Measurement:
        return Measurement(self.level, self.imported_kwh, self.exported_kwh)

    def change(self, device: Any) -> None:
        self.device = device

    @abstractmethod
    def _draw(
        self, now: datetime, hours: float, outdoor_c: float, command: Command | None
    ) -> float:
        """Move the level on, and return the kWh drawn."""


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
        self._thermostat_c = device.setpoint_c

    def weather_error_k(self, now: datetime) -> float:
        """Wind, sun and people, as a change of the outdoor temperature."""
        hours, phases = now.timestamp() / 3600, self._errors[3:]
        return (
            math.sin(hours / 2.9 + math.pi * phases[0]) + math.sin(hours + math.pi * phases[1]) / 2
        )

    def measure(self) -> Measurement:
        return super().measure()._replace(level=self.level + self._chance.uniform(-0.02, 0.02))

    def _draw(
        self, now: datetime, hours: float, outdoor_c: float, command: Command | None
    ) -> float:
        pump, outdoor_c = self.device, outdoor_c + self.weather_error_k(now)
        cop = max(self.cop + pump.cop_per_k * (outdoor_c - 7), 1.0)
        loss_kw = (self.level - outdoor_c) / self.resistance_k_per_kw
        if command and command.power_kw is not None:
            power_kw = min(max(command.power_kw, 0.0), pump.max_power_kw)
        else:
            setpoint_c, limit_kw = self._obey(command and command.contacts)
            catch_up_kw = (setpoint_c - self.level) * self.capacity_kwh_per_k / self._SETTLING_HOURS
            power_kw = min(max((loss_kw + catch_up_kw) / cop, 0.0), limit_kw)
            if self._power_kw is not None and power_kw > self._power_kw:
                power_kw += (self._power_kw - power_kw) * math.exp(-hours / self._RAMP_HOURS)
        self._power_kw = power_kw
        self.level += (power_kw * cop - loss_kw) * hours / self.capacity_kwh_per_k
        self.coldest_c = min(self.coldest_c, self.level)
        self.warmest_c = max(self.warmest_c, self.level)
        return power_kw * hours

    def _obey(self, contacts: str | None) -> tuple[float, float]:
        """The setpoint and the power limit that the pump's version reads from its contacts."""
        pump, setpoint_c = self.device, self._thermostat_c
        if contacts == "0:1":
            return setpoint_c + (1.0 if pump.boost_k is None else pump.boost_k), pump.max_power_kw
        if contacts not in ("1:0", "1:1"):
            return setpoint_c, pump.max_power_kw
        if pump.sg_ready == "1.0":
            return (setpoint_c, 0.0) if contacts == "1:0" else (math.inf, pump.max_power_kw)
        limit_kw = pump.limited_power_kw
        limit_kw = grid_limit_kw(pump.max_power_kw) if limit_kw is None else limit_kw
        return setpoint_c, min(limit_kw, pump.max_power_kw)


class SimulatedVehicle(Simulated):
    """Its charger is up to 2% off its setting."""

    device: ElectricVehicle

    def change(self, device: ElectricVehicle) -> None:
        if device.arrival != self.device.arrival:
            self.level = 0.0
        self.device = device

    def _draw(
        self, now: datetime, hours: float, outdoor_c: float, command: Command | None
    ) -> float:
        ev = self.device
        power_kw = (
            ev.max_power_kw if command is None or command.power_kw is None else command.power_kw
        )
        if not ev.arrival <= now < ev.departure or power_kw < ev.min_power_kw - 1e-6:
            return 0.0
        power_kw = min(power_kw, ev.max_power_kw) * (1 + 0.02 * self._errors[0])
        energy = max(min(power_kw * hours, ev.energy_kwh - self.level), 0.0)
        self.level += energy
        return energy


class SimulatedBattery(Simulated):
    """Its efficiencies are up to one point off. Its own management keeps it within its limits."""

    device: Battery

    @property
    def efficiencies(self) -> tuple[float, float]:
        charge = self.device.charge_efficiency + 0.01 * self._errors[0]
        return min(charge, 1), min(self.device.discharge_efficiency + 0.01 * self._errors[1], 1)

    def _draw(
        self, now: datetime, hours: float, outdoor_c: float, command: Command | None
    ) -> float:
        battery, (charge, discharge) = self.device, self.efficiencies
        wanted_kw = (command and command.power_kw) or 0.0
        energy = min(abs(wanted_kw), battery.max_power_kw) * hours
        if wanted_kw > 0:
            energy = min(energy, max(battery.capacity_kwh - self.level, 0.0) / charge)
            self.level += energy * charge
            return energy
        energy = min(energy, max(self.level - battery.reserve_kwh, 0.0) * discharge)
        self.level -= energy / discharge
        return -energy


class SimulatedAppliance(Simulated):
    """It takes up to 5% more or less than its profile. Once started, it cannot be stopped."""

    device: Appliance
    _minutes_run = 0.0

    def change(self, device: Appliance) -> None:
        if device.earliest_start != self.device.earliest_start:
            self.level = self._minutes_run = 0.0
        self.device = device

    def _draw(
        self, now: datetime, hours: float, outdoor_c: float, command: Command | None
    ) -> float:
        appliance = self.device
        waits = now < appliance.earliest_start or (command is not None and command.mode == "wait")
        if not self._minutes_run and (waits or self.level):
            return 0.0
        stage = int(self._minutes_run / appliance.profile_minutes + 1e-9)
        self._minutes_run += 60 * hours
        kwh = appliance.profile_kwh[stage] if stage < len(appliance.profile_kwh) else 0.0
        energy = kwh * 60 * hours / appliance.profile_minutes * (1 + 0.05 * self._errors[0])
        # A run that opens with a pause has started all the same.
        self.level = max(self.level + energy, 1e-6)
        return energy


SIMULATED: dict[type[Device], type[Simulated]] = {
    HeatPump: SimulatedRoom,
    ElectricVehicle: SimulatedVehicle,
    Battery: SimulatedBattery,
    Appliance: SimulatedAppliance,
}
