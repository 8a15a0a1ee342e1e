"""Write one offer in the packed form of `flexoffer.layout`. A batch is then only joined bytes."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import chain
from struct import Struct
from typing import NamedTuple

import numpy as np

from flexoffer import layout
from flexoffer.constraints import DeviationPrices, Polygon, State, Switching, TotalEnergy
from flexoffer.fields import Floats

_NAMES = layout.RECORD.names or ()
_TYPES = [layout.RECORD[name] for name in _NAMES]
_RECORD = Struct("".join(("q" if t.base.kind == "i" else "d") * math.prod(t.shape) for t in _TYPES))
_PLAIN = {name: layout.plain_records(1)[name][0].tolist() for name in _NAMES}


class Packed(NamedTuple):
    """One offer's record and buffer."""

    record: bytes
    """Its offsets count from the start of `values`."""
    values: bytes


def shift_of(delay: timedelta, step: timedelta) -> int:
    """A delay after the earliest start in slices, or -1 if it is not a whole number of them."""
    shift, rest = divmod(delay, step)
    return -1 if rest else shift


def mode_numbers(rules: Switching, modes: list[str] | None, slices: int) -> list[int]:
    """Each slice's position among the offer's modes, or -1 where it names none of them."""
    numbers = {name: number for number, name in enumerate(rules.names)}
    if modes is None or len(modes) != slices:
        return [-1] * slices
    return [numbers.get(name, -1) for name in modes]


class Packer:
    """Writes the parts of one offer into a record and a buffer, in the order of the calls."""

    def __init__(self, start: datetime, slice_minutes: int, slices: int, starts: int) -> None:
        self._record = _PLAIN | {"at": _PLAIN["at"].copy(), "scalar": _PLAIN["scalar"].copy()}
        self._record.update(
            start=int(start.timestamp()) // 60,
            slice_minutes=slice_minutes,
            slices=slices,
            starts=starts,
        )
        self._parts: list[bytes] = []
        self._size = 0

    def bounds(self, least: float | Floats, most: Floats, min_active: float) -> None:
        self._record["min_active"] = min_active
        self._row(layout.LEAST, least)
        self._row(layout.MOST, most)

    def default(self, shift: int, energy: Floats) -> None:
        self._record["default_shift"] = shift
        self._row(layout.DEFAULT, energy)

    def unsteered(self, shift: int, energy: Floats | None) -> None:
        """With no energy of its own, the unsteered schedule shares the default's."""
        self._record["unsteered_shift"] = shift
        self._row_or_alias(layout.UNSTEERED, energy, layout.DEFAULT)

    def cop(self, cop: float | Floats) -> None:
        self._row(layout.COP, cop)

    def state(self, state: State) -> None:
        self._record.update(has_state=1, initial=state.initial, means=len(state.means))
        if state.final_low is not None:
            self._record["final_low"] = state.final_low
        self._row(layout.LOW, state.low)
        self._row(layout.HIGH, state.high)
        self._row(layout.RETENTION, state.retention)
        self._row(layout.DRIFT, state.drift)
        self._row(layout.GAIN, state.gain)
        self._row_or_alias(layout.DISCHARGE_GAIN, state.discharge_gain, layout.GAIN)
        means = [n for mean in state.means for n in (mean.first_slice, mean.end_slice, mean.low)]
        self._record["means_at"] = self._append(means)

    def switching(self, rules: Switching, default_modes: list[str] | None) -> None:
        names, slices = rules.names, self._record["slices"]
        self._record.update(
            modes=len(names),
            modes_at=self._size,
            current_mode=names.index(rules.current_mode or names[0]),
            current_minutes=rules.current_for_minutes,
            switch_cost=rules.switch_cost_eur,
        )
        for mode in rules.modes:
            setpoint = np.inf if mode.setpoint is None else mode.setpoint
            self._append([mode.power_share, setpoint, mode.min_run_minutes])
        self._row(layout.DEFAULT_MODE, np.array(mode_numbers(rules, default_modes, slices)))
        if blocks := rules.blocks:
            self._record.update(
                block_mode=names.index(blocks.mode),
                block_minutes=blocks.max_minutes,
                blocks_a_day=blocks.max_per_day,
                block_minutes_a_day=blocks.max_minutes_per_day,
                blocks_today=blocks.used_today,
                minutes_today=blocks.minutes_today,
            )
            new_day = np.zeros(slices)
            new_day[[t for t in blocks.new_day_slices if t < slices]] = 1
            self._row(layout.NEW_DAY, new_day)

    def sum_weight(self, weight: float | Floats) -> None:
        self._row(layout.WEIGHT, weight)

    def deviation_prices(self, prices: DeviationPrices) -> None:
        self._row(layout.INCREASE_PRICE, prices.increase_eur_per_kwh)
        self._row(layout.DECREASE_PRICE, prices.decrease_eur_per_kwh)
        self._record["shift_price"] = prices.shift_eur_per_hour

    def total(self, total: TotalEnergy) -> None:
        self._record.update(total_low=total.min_kwh, total_high=total.max_kwh)

    def polygons(self, polygons: list[Polygon]) -> None:
        flat = [n for points in polygons for n in (len(points), *chain(*points))]
        self._record["polygons_at"] = self._append(flat)

    def packed(self) -> Packed:
        at, scalar, *fields = self._record.values()
        return Packed(_RECORD.pack(*at, *scalar, *fields), b"".join(self._parts))

    def _append(self, numbers: Sequence[float] | Floats) -> int:
        """Add numbers to the buffer. Returns where they start."""
        self._parts.append(np.asarray(numbers, np.float64).tobytes())
        self._size += len(numbers)
        return self._size - len(numbers)

    def _row(self, row: int, values: float | Floats) -> None:
        if isinstance(values, np.ndarray):
            self._record["at"][row] = self._append(values)
        else:
            self._record["scalar"][row] = values

    def _row_or_alias(self, row: int, values: float | Floats | None, other: int) -> None:
        if values is not None:
            self._row(row, values)
            return
        for field in ("at", "scalar"):
            self._record[field][row] = self._record[field][other]
