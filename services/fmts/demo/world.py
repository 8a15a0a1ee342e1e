"""The truth about simulated homes, steered or left alone."""

from collections import defaultdict
from typing import Self

import numpy as np

from flexoffer.devices.base import Weather
from flexoffer.devices.ev import ElectricVehicle
from flexoffer.fields import Floats
from flexoffer.simulator import SimulatedRefrigeration, SimulatedRoom
from fmts.demo.day import Day, DeviceKey
from foa.drivers.base import Target
from foa.drivers.simulator import Simulator

_SHORTFALL_KWH = 0.05


class World:
    """A simulator, and each device's true level and meter at the edges of the slices."""

    def __init__(self, day: Day) -> None:
        self.day, self.simulator = day, Simulator(day.seed)
        self.levels: dict[DeviceKey, list[float]] = defaultdict(list)
        self._meters: dict[DeviceKey, list[float]] = defaultdict(list)

    @classmethod
    def left_alone(cls, day: Day, lead_in_slices: int) -> Self:
        """The same homes with no agent."""
        twin = cls(day)
        for t in range(-lead_in_slices, day.grid.slices + 1):
            for home, device in day.devices:
                twin.simulator.measure(Target(home, device, day.weather(t), None), day.grid.time(t))
            if t >= 0:
                twin.record()
        return twin

    def record(self) -> None:
        for home, device in self.day.devices:
            physics = self.simulator.physics(home, device.id)
            self.levels[home, device.id].append(physics.level)
            self._meters[home, device.id].append(physics.imported_kwh - physics.exported_kwh)

    def energy_kwh(self, key: DeviceKey) -> Floats:
        return np.diff(self._meters[key])

    def stored_kwh(self, twin: "World", key: DeviceKey) -> float:
        """The heat, cold or charge that a device ends with beyond its twin, as electricity."""
        weather = Weather(float(self.day.outdoor_c.mean()))
        return self.simulator.physics(*key).kwh_beyond(twin.simulator.physics(*key), weather)

    def warmer_than(self, twin: "World") -> float:
        """By how many kelvin, as the mean over its rooms and the day."""
        rooms = [k for k in self.levels if isinstance(self.simulator.physics(*k), SimulatedRoom)]
        return float(np.mean([np.mean(self.levels[k]) - np.mean(twin.levels[k]) for k in rooms]))

    def comfort_breaches(self, twin: "World") -> list[str]:
        """Temperatures that left their band further than their twins did, and EVs left short."""
        breaches, banded = [], (SimulatedRoom, SimulatedRefrigeration)
        for home, device in self.day.devices:
            own, other = (world.simulator.physics(home, device.id) for world in (self, twin))
            if isinstance(own, banded) and isinstance(other, banded):
                name, low, high = (
                    f"{home}'s {device.id}",
                    own.device.min_temp_c,
                    own.device.max_temp_c,
                )
                if own.coldest_c < min(low, other.coldest_c):
                    breaches.append(f"{name} fell to {own.coldest_c:.2f} °C, under {low:g}")
                if own.warmest_c > max(high, other.warmest_c):
                    breaches.append(f"{name} rose to {own.warmest_c:.2f} °C, over {high:g}")
            elif isinstance(device, ElectricVehicle) and own.level < other.level - _SHORTFALL_KWH:
                breaches.append(f"{home}'s EV left {other.level - own.level:.2f} kWh short")
        return breaches
