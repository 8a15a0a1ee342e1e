"""Build a heat pump's offer. Its energy is heat, and its state is the room's temperature."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from flexoffer import TimeGrid
from flexoffer.devices import comfort
from flexoffer.devices.bands import Band
from flexoffer.devices.base import Condition, Outlook
from flexoffer.devices.comfort import Dynamics
from flexoffer.devices.comfort_warnings import comfort_warnings
from flexoffer.devices.heat_flexoffer import heat_polygons, linear_model
from flexoffer.devices.heat_pump_model import HeatPumpModel
from flexoffer.fields import Floats

_LONGEST_DAY_MINUTES = 25 * 60
_NEAR_ENOUGH_K = 0.01


class _Path(NamedTuple):
    heat: Floats
    temps: Floats
    modes: list[str] | None = None


class _Floor(NamedTuple):
    """The least mean temperature over some slices, with the fields of a `MeanState`."""

    first_slice: int
    end_slice: int
    low: float


def room_offer(
    pump: HeatPumpModel, outlook: Outlook, condition: Condition
) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The offer's fields, and warnings about limits that the pump cannot keep."""
    grid, cop = outlook.grid, pump.cop_at(outlook.outdoor_c)
    band = pump.band_at_ends(grid, pump.margin_k or 0.0)
    # A mode has one setpoint for all slices, so the state leaves out the thermostat's programme.
    programme, usual = band.setpoint - pump.setpoint_c, _usual_temps(pump, outlook)
    steady = _steady_dynamics(pump, outlook, cop, condition.level)
    room, low, high, final = _inner_model(pump, outlook, steady, band, usual[-1])
    room, steady = _minus_offsets(room, programme), _minus_offsets(steady, programme)
    low, high = low - programme, high - programme
    final = min(final - programme[-1], comfort.widen_to_reach(room, low, high))
    floor, ceiling = low.copy(), high.copy()
    comfort.look_ahead(room, final, floor, ceiling)

    def follow(wanted: Floats) -> _Path:
        targets = np.maximum(np.minimum(wanted, ceiling), floor)
        if pump.sg_ready:
            return _follow_in_modes(pump, room, targets, ceiling, condition, grid.slice_minutes)
        return _hold(room, targets)

    means = _mean_floors(pump, outlook, condition, usual, programme)
    default = _warm_enough(follow, pump, means, grid.slices)
    unsteered = _hold(steady, np.full(grid.slices, pump.setpoint_c))
    # Modes are too coarse to meet every limit that a modulating pump could.
    low, high = np.minimum(low, default.temps), np.maximum(high, default.temps)
    unit = "°C net of the programme" if programme.any() else "°C"
    fields: dict[str, Any] = {
        "slice_minutes": grid.slice_minutes,
        "earliest_start": grid.start,
        "vector": "heat",
        "cop": comfort.compact(cop),
        "max_energy_kwh": room.max_kwh,
        "state": room.state(low, high, min(final, default.temps[-1]), unit)
        | {
            "means": [
                mean._replace(low=min(mean.low, _mean(default, mean)))._asdict() for mean in means
            ],
        },
        "default_schedule": {
            "start": grid.start,
            "energy_kwh": default.heat,
            "modes": default.modes,
        },
    }
    if np.count_nonzero(np.abs(unsteered.heat - default.heat) > 1e-9):
        fields["unsteered_schedule"] = {"start": grid.start, "energy_kwh": unsteered.heat}
    if pump.sg_ready:
        fields["switching"] = pump.rules.switching(condition.history, outlook.new_day_slices)
    if pump.polygons:
        fields["polygons"] = _polygons(pump, outlook, room.initial, default.heat)
    asked = pump.band_at_ends(grid) if pump.margin_k else band
    return fields, comfort_warnings(
        asked.low, asked.high, room.initial, low + programme, high + programme, grid
    )


def _steady_dynamics(pump: HeatPumpModel, outlook: Outlook, cop: Floats, temp_c: float) -> Dynamics:
    """The room under one power for each slice (§3.3.1 of the heat paper)."""
    hours, resistance = outlook.grid.slice_hours, pump.resistance_k_per_kw
    kept = math.exp(-hours / (resistance * pump.capacity_kwh_per_k))
    retention, gain = np.array([[kept], [(1 - kept) * resistance / hours]]).repeat(len(cop), axis=1)
    drift = (1 - kept) * pump.felt_outdoor_c(outlook)
    return Dynamics(float(temp_c), retention, gain, drift, pump.max_power_kw * hours * cop)


def _minus_offsets(room: Dynamics, offsets: Floats) -> Dynamics:
    """The same room, with an offset taken from the temperature at each slice's end."""
    if not np.count_nonzero(offsets):
        return room
    return room._replace(drift=room.drift + room.retention * np.append(0, offsets[:-1]) - offsets)


def _usual_temps(pump: HeatPumpModel, outlook: Outlook) -> Floats:
    """What the thermostat's programme gives, from a day before the outlook to its end.

    A room lags behind a programme, so this is what plans are held to. It does not depend on the
    present temperature, which would let them drift.
    """
    grid, before = outlook.grid, _LONGEST_DAY_MINUTES // outlook.grid.slice_minutes
    if pump.has_one_band:
        return np.full(before + grid.slices, pump.setpoint_c)
    longer = TimeGrid(grid.time(-before), before + grid.slices, grid.slice_minutes)
    setpoints = pump.band(longer).setpoint
    if (setpoints == pump.setpoint_c).all():
        return setpoints
    sun = np.pad(outlook.ghi_w_per_m2, (before, 0)) if pump.needs_sun else None
    past = Outlook(longer, None, np.pad(outlook.outdoor_c, (before, 0), "edge"), sun)
    return _hold(
        _steady_dynamics(pump, past, pump.cop_at(past.outdoor_c), setpoints[0]), setpoints
    ).temps


def _inner_model(
    pump: HeatPumpModel, outlook: Outlook, steady: Dynamics, band: Band, final: float
) -> tuple[Dynamics, Floats, Floats, float]:
    """Dynamics, limits and final floor. A curve's limits are drawn in by its model's error."""
    low, high = band.low.copy(), band.high.copy()
    if pump.curve in (None, "constant"):
        return steady, low, high, final
    models = [
        linear_model(room, pump.curve, outlook.grid.slice_hours) for room in pump.rooms(outlook)
    ]
    colder = warmer = 0.0
    for t, (kept, _, _, below, above) in enumerate(models):
        colder, warmer = kept * colder + below, kept * warmer + above
        low[t], high[t] = low[t] - colder, high[t] - warmer
    middle = (low + high) / 2
    retention, gain, drift = np.array(models).T[:3].copy()
    room = Dynamics(steady.initial, retention, gain, drift, steady.max_kwh)
    return room, np.minimum(low, middle), np.maximum(high, middle), final - colder


def _hold(room: Dynamics, targets: Floats) -> _Path:
    return _Path(*comfort.thermostat(room, targets))


def _follow_in_modes(
    pump: HeatPumpModel,
    room: Dynamics,
    targets: Floats,
    ceiling: Floats,
    condition: Condition,
    slice_minutes: int,
) -> _Path:
    """The present mode while it must be held, then the mildest modes that reach the targets."""
    rules, present = pump.rules, pump.rules.mode(condition.history.mode)
    held = min(rules.held_slices(condition.history, slice_minutes), len(targets))
    modes = [*(mode for mode in rules.modes if mode.power_share == 1), present]
    setpoints = np.array([np.inf if mode.setpoint is None else mode.setpoint for mode in modes])
    picks = np.full(len(targets), len(modes) - 1)
    most = room.max_kwh.copy()
    most[:held] *= present.power_share
    room = room._replace(max_kwh=most)
    free = room._replace(initial=_hold(room, setpoints[picks]).temps[held - 1]) if held else room
    # A thermostat that is on its way to its setting needs no boost.
    thermostat = _hold(room, np.full(len(targets), pump.setpoint_c)).temps
    needed = np.where(targets == pump.setpoint_c, np.minimum(targets, thermostat), targets)
    run = math.ceil(rules.hold_minutes / slice_minutes)
    comfort.warm_enough_setpoints(free, needed, ceiling, setpoints[:-1], held, run, picks)
    return _hold(room, setpoints[picks])._replace(modes=[modes[p].name for p in picks.tolist()])


def _mean_floors(
    pump: HeatPumpModel, outlook: Outlook, condition: Condition, usual: Floats, programme: Floats
) -> list[_Floor]:
    """One floor for each day. Today's makes up for the hours that have passed."""
    if pump.preferred_temp_c is None:
        return []
    wanted, grid, means = pump.preferred_temp_c - pump.allowed_drop_k, outlook.grid, []
    lag = usual - pump.setpoint_c
    past, lift = lag[: -grid.slices], lag[-grid.slices :] - programme
    observed = past[-max(round(condition.hours_today / grid.slice_hours), 1) :]
    owed = (wanted + _average(observed)) * condition.hours_today - condition.level_hours_today
    for first, end in pairwise(sorted({0, *outlook.new_day_slices, grid.slices})):
        extra = 0 if first in outlook.new_day_slices else owed / ((end - first) * grid.slice_hours)
        low = wanted + extra + _average(lift[first:end])
        means.append(_Floor(first, end, low))
    return means


def _mean(path: _Path, window: _Floor) -> float:
    return _average(path.temps[window.first_slice : window.end_slice])


def _average(values: Floats) -> float:
    """The mean. On so few values, this is three times as quick as NumPy's own."""
    return float(np.add.reduce(values)) / len(values)


def _warm_enough(
    follow: Callable[[Floats], _Path], pump: HeatPumpModel, means: list[_Floor], slices: int
) -> _Path:
    """The thermostat's path, lifted on each day just enough to meet the mean, if it can be met."""
    wanted = np.full(slices, pump.setpoint_c)
    path = follow(wanted)
    for mean in means:
        if (short_k := mean.low - _mean(path, mean)) <= 1e-6:
            continue
        day, enough = slice(mean.first_slice, mean.end_slice), pump.max_temp_c
        wanted[day] = too_low = min(pump.setpoint_c + short_k + _NEAR_ENOUGH_K, enough)
        if _mean(path := follow(wanted), mean) >= mean.low:
            continue
        for _ in range(7):
            wanted[day] = middle = (too_low + enough) / 2
            met = _mean(follow(wanted), mean) >= mean.low
            too_low, enough = (too_low, middle) if met else (middle, enough)
        wanted[day] = enough
        path = follow(wanted)
    return path


def _polygons(
    pump: HeatPumpModel, outlook: Outlook, temp_c: float, default: Floats
) -> list[list[tuple[float, float]]]:
    """Algorithm 1's hexagons. A seventh point keeps the default inside, as an offer demands."""
    rooms = pump.rooms(outlook)
    hexagons = heat_polygons(rooms, pump.curve or "constant", temp_c, outlook.grid.slice_hours)
    points = zip((np.cumsum(default) - default).tolist(), default.tolist(), strict=True)
    return [[*hexagon, point] for hexagon, point in zip(hexagons, points, strict=True)]
