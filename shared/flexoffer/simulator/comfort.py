"""Measure what steering did to comfort, against the same devices left alone."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from flexoffer import TimeGrid
from flexoffer.devices.ev import ElectricVehicle
from flexoffer.devices.heat_pump import HeatPump
from flexoffer.devices.hvac import Hvac
from flexoffer.simulator.case import DeviceKey
from flexoffer.simulator.recorder import Trace, Twins, band_c

_NOTICEABLE_SHORTFALL_KWH = 0.05


def rooms(twins: Iterable[Twins]) -> list[Twins]:
    """The devices whose level is a room's temperature."""
    return [pair for pair in twins if isinstance(pair.device, HeatPump | Hvac)]


def mean_temp_change_k(twins: Iterable[Twins]) -> float | None:
    """How much warmer the steered rooms were, as a mean over time. None if there is no room."""
    at_edges = np.array([pair.steered.level - pair.unsteered.level for pair in rooms(twins)])
    return float((at_edges[:, :-1] + at_edges[:, 1:]).mean() / 2) if len(at_edges) else None


def kelvin_hours(grid: TimeGrid, traces: Iterable[Trace]) -> float:
    """How far and how long temperatures left their bands. A slice counts as its worst minute."""
    outside_k = (np.maximum(trace.too_cold_k, trace.too_warm_k).sum() for trace in traces)
    return grid.slice_hours * float(sum(outside_k))


def comfort_breaches(grid: TimeGrid, twins: Mapping[DeviceKey, Twins]) -> list[str]:
    """Name each temperature that left its band further than its twin's, and each EV left short."""
    return [
        f"{site}'s {breach}"
        for (site, _), pair in twins.items()
        for breach in _breaches(grid, pair)
    ]


def _breaches(grid: TimeGrid, pair: Twins) -> Iterator[str]:
    device, steered, unsteered = pair.device, pair.steered, pair.unsteered
    if (by_k := steered.too_cold_k.max()) > unsteered.too_cold_k.max():
        low = band_c(device, grid)[0, steered.too_cold_k.argmax()]
        yield f"{device.id} fell to {low - by_k:.2f} °C, under {low:g}"
    if (by_k := steered.too_warm_k.max()) > unsteered.too_warm_k.max():
        high = band_c(device, grid)[1, steered.too_warm_k.argmax()]
        yield f"{device.id} rose to {high + by_k:.2f} °C, over {high:g}"
    if isinstance(device, ElectricVehicle) and -pair.stored_kwh > _NOTICEABLE_SHORTFALL_KWH:
        yield f"EV left {-pair.stored_kwh:.2f} kWh short"
