"""The truth about a study's devices. To the agent it is a driver."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from flexoffer.devices.bands import Banded
from flexoffer.devices.base import Device
from flexoffer.devices.refrigeration import Refrigeration
from flexoffer.devices.signals import Command, Measurement
from flexoffer.fields import Floats
from flexoffer.simulator import Simulated
from fmts.simulate.study import Study
from foa.drivers.base import Target
from foa.drivers.simulator import Simulator


@dataclass(frozen=True)
class Trace:
    """One device through the study, with a value for each slice."""

    energy_kwh: Floats
    level: Floats
    """At the slice's end."""
    outside_k: Floats
    """The furthest that a temperature was outside its band in any minute of the slice."""
    exported_kwh: float


class World:
    """It gives the simulator the real device and the real weather, whatever the agent believes."""

    def __init__(self, study: Study) -> None:
        self._study, self._simulator = study, Simulator(study.seed)
        self._devices = {device.id: device for device in study.devices}
        self._edges = np.empty((study.grid.slices + 1, len(self._devices), 4))
        self.enter(-1)

    def physics(self, device_id: str) -> Simulated:
        return self._simulator.physics("", device_id)

    def measure(self, target: Target, now: datetime) -> Measurement:
        return self._simulator.measure(self._targets[target.device.id], now)

    def send(self, target: Target, command: Command) -> None:
        self._simulator.send(self._targets[target.device.id], command)

    def enter(self, t: int) -> None:
        """Run every device to the start of that slice, and note how it stands."""
        weather, now, edges = self._study.weather(t), self._study.grid.time(t), []
        self._targets = {name: Target("", d, weather, None) for name, d in self._devices.items()}
        for target in self._targets.values():
            own = self._simulator.advance(target, now)
            edges.append(
                (own.imported_kwh - own.exported_kwh, own.level, own.coldest_c, own.warmest_c)
            )
            own.coldest_c = own.warmest_c = own.level
        if t >= 0:
            self._edges[t] = edges

    def traces(self) -> dict[str, Trace]:
        traces = {}
        for device, edges in zip(self._devices.values(), self._edges.swapaxes(0, 1), strict=True):
            _, level, lowest, highest = edges[1:].T
            low, high = self._band(device)
            traces[device.id] = Trace(
                np.diff(edges[:, 0]),
                level.copy(),
                np.maximum(np.maximum(low - lowest, highest - high), 0.0),
                self.physics(device.id).exported_kwh,
            )
        return traces

    def _band(self, device: Device) -> tuple[Floats | float, Floats | float]:
        if isinstance(device, Banded):
            return device.band(self._study.grid)[:2]
        if isinstance(device, Refrigeration):
            return device.min_temp_c, device.max_temp_c
        return -np.inf, np.inf
