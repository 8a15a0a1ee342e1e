"""Run a case slice by slice, and record each device beside a twin that nobody steers."""

from dataclasses import dataclass

import numpy as np

from flexoffer import TimeGrid
from flexoffer.devices.bands import ComfortBandDevice
from flexoffer.devices.base import Device
from flexoffer.devices.refrigeration import Refrigeration
from flexoffer.fields import Floats
from flexoffer.simulator.case import Case, DeviceKey
from flexoffer.simulator.world import World


@dataclass(frozen=True)
class Trace:
    """What one device really did, with a value for each slice."""

    energy_kwh: Floats
    level: Floats
    """At the edges of the slices, so it has one value more."""
    too_cold_k: Floats
    too_warm_k: Floats
    """How far a temperature was outside its band, in the slice's worst minute."""
    exported_kwh: float
    """Over all slices."""


@dataclass(frozen=True)
class Twins:
    """A steered device beside the same device left alone."""

    device: Device
    steered: Trace
    unsteered: Trace
    stored_kwh: float
    """The heat, cold or charge that the steered one ends with beyond its twin, as electricity."""


class Recorder:
    """Holds a case's devices in a world, gives them the true weather, and notes what they do.

    The world starts some slices before the grid, so that an agent can plan the first slice too.
    Steer the devices through `world`, call `advance_to` for every edge up to the grid's end, and
    then `compare`.
    """

    def __init__(self, case: Case, lead_in_slices: int = 0) -> None:
        self.world = World(case.seed)
        self._case, self._lead_in_slices = case, lead_in_slices
        self._next_edge = -lead_in_slices
        start = case.grid.time(-lead_in_slices)
        self._running = [self.world.put(key, device, start) for key, device in case.devices.items()]
        self._edges = np.empty((case.grid.slices + 1, len(self._running), 5))
        self.advance_to(-lead_in_slices)

    def advance_to(self, t: int) -> None:
        """Run every device to the start of slice `t`, through any slices that were skipped."""
        for edge in range(self._next_edge, t + 1):
            weather, now, rows = self._case.weather(edge), self._case.grid.time(edge), []
            for running in self._running:
                own, running.weather = running.advance(now), weather
                rows.append(
                    (own.imported_kwh, own.exported_kwh, own.level, own.coldest_c, own.warmest_c)
                )
                own.coldest_c = own.warmest_c = own.level
            if edge >= 0:
                self._edges[edge] = rows
            self._next_edge = edge + 1

    def compare(self) -> dict[DeviceKey, Twins]:
        """Finish the run, run the case again unsteered, and pair each device with its twin.

        Call it before anything runs the world past the grid's end, where stores are compared.
        """
        case, unsteered = self._case, Recorder(self._case, self._lead_in_slices)
        for recorder in (self, unsteered):
            recorder.advance_to(case.grid.slices)
        twins, weather = {}, case.closing_weather
        for n, (key, device) in enumerate(case.devices.items()):
            band = band_c(device, case.grid)
            stored_kwh = self.world[key].physics.kwh_beyond(unsteered.world[key].physics, weather)
            twins[key] = Twins(device, self._trace(n, band), unsteered._trace(n, band), stored_kwh)
        return twins

    def _trace(self, n: int, band: Floats) -> Trace:
        imported, exported, level, coldest, warmest = self._edges[:, n].T
        return Trace(
            energy_kwh=np.diff(imported - exported),
            level=level.copy(),
            too_cold_k=np.maximum(band[0] - coldest[1:], 0.0),
            too_warm_k=np.maximum(warmest[1:] - band[1], 0.0),
            exported_kwh=float(exported[-1] - exported[0]),
        )


def band_c(device: Device, grid: TimeGrid) -> Floats:
    """The lowest and the highest temperature allowed in each slice, as two rows."""
    if isinstance(device, ComfortBandDevice):
        return np.array(device.band(grid)[:2])
    limits = (-np.inf, np.inf)
    if isinstance(device, Refrigeration):
        limits = device.min_temp_c, device.max_temp_c
    return np.broadcast_to(np.array(limits)[:, None], (2, grid.slices))
