"""Algorithms 1 and 2 of *Heat FlexOffers* (Lilliu et al., 2023), "the heat paper".

The first makes a room's dependency polygons. The second turns a schedule back into modes.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from flexoffer.devices.room import Curve, Phase, Room
from flexoffer.fields import Floats

Point = tuple[float, float]
_SAMPLES = 9


def heat_polygons(
    rooms: Sequence[Room], curve: Curve, temp_c: float, hours: float
) -> list[list[Point]]:
    """Algorithm 1: a hexagon of (heat so far, heat now) for each slice's room.

    It is an outer approximation. A heavy house cannot cross its band in one slice, so the coldest
    and the warmest path stand in for the limits.
    """
    polygons, cold_c, warm_c = [], temp_c, temp_c
    cold_least = cold_most = warm_least = warm_most = 0.0
    for room in rooms:
        cold_ends, warm_ends = room.reach(cold_c, hours), room.reach(warm_c, hours)
        stay_cold, heat_up = (room.heat_kwh(curve, cold_c, end, hours) for end in cold_ends)
        cool_down, stay_warm = (room.heat_kwh(curve, warm_c, end, hours) for end in warm_ends)
        polygons.append(
            [
                (cold_least, stay_cold),
                (cold_least, heat_up),
                (cold_most, heat_up),
                (warm_most, stay_warm),
                (warm_most, cool_down),
                (warm_least, cool_down),
            ]
        )
        cold_most, warm_least = warm_most + cool_down, cold_least + heat_up
        cold_least, warm_most = cold_least + stay_cold, warm_most + stay_warm
        cold_c, warm_c = cold_ends[0], warm_ends[1]
    return polygons


def schedule_phases(
    rooms: Sequence[Room], curve: Curve, temp_c: float, heat_kwh: Floats, hours: float
) -> Iterator[list[Phase]]:
    """Algorithm 2: each slice's modes, and how long they last."""
    for room, heat in zip(rooms, heat_kwh.tolist(), strict=True):
        phases = room.phases(curve, temp_c, heat, hours)
        temp_c = room.temp_after_phases(temp_c, phases)
        yield phases


@lru_cache(maxsize=256)
def linear_model(room: Room, curve: Curve, hours: float) -> tuple[float, ...]:
    """Retention, gain and drift for a curve, then how far below and above them the room can end.

    A room that crosses its band within a slice takes the plane through the band's corners.
    """
    low, high = room.min_temp_c, room.max_temp_c
    drift = room.temp_after(0, 0, hours)
    kept, gain = room.temp_after(1, 0, hours) - drift, room.temp_after(0, 1 / hours, hours) - drift
    if low < high and room.reach(low, hours) == room.reach(high, hours) == (low, high):
        stay, rise = (room.heat_kwh(curve, low, end, hours) for end in (low, high))
        gain = (high - low) / (rise - stay)
        kept = gain * (stay - room.heat_kwh(curve, high, low, hours)) / (high - low)
        drift = low - kept * low - gain * stay
    errors = [
        end - (kept * start + gain * room.heat_kwh(curve, start, end, hours) + drift)
        for start in np.linspace(low, high, _SAMPLES).tolist()
        for end in np.linspace(*room.reach(start, hours), _SAMPLES).tolist()
    ]
    return kept, gain, drift, min(errors), max(errors)
