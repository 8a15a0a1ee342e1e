"""One FlexOffer as a record and a buffer, so that a batch is only a matter of joining bytes."""

import math
from collections.abc import Sequence
from datetime import datetime
from itertools import chain
from struct import Struct
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from flexoffer.constraints import State, Switching
from flexoffer.engine import layout
from flexoffer.fields import Floats

if TYPE_CHECKING:
    from flexoffer.offer import FlexOffer, Schedule

_NAMES = layout.RECORD.names or ()
_TYPES = [layout.RECORD[name] for name in _NAMES]
_RECORD = Struct("".join(("q" if t.base.kind == "i" else "d") * math.prod(t.shape) for t in _TYPES))
_PLAIN = {name: layout.plain_records(1)[name][0].tolist() for name in _NAMES}


class Packed(NamedTuple):
    record: bytes
    """Its offsets count from the start of `values`."""
    values: bytes


def pack_offer(offer: "FlexOffer") -> Packed:
    packer = _Packer(offer)
    packer.times_and_bounds()
    if offer.state:
        packer.state(offer.state)
    if offer.switching:
        packer.switching(offer.switching)
    packer.prices_and_sums()
    at, scalar, *fields = packer.record.values()
    return Packed(_RECORD.pack(*at, *scalar, *fields), b"".join(packer.parts))


def shift_of(offer: "FlexOffer", start: datetime) -> int:
    """Slices since the earliest start, or -1 for a time between two slices."""
    shift, rest = divmod(start - offer.earliest_start, offer.step)
    return -1 if rest else shift


def mode_numbers(rules: Switching, schedule: "Schedule") -> list[int]:
    """Each slice's position among the modes, or -1 where it names none of them."""
    numbers = {name: number for number, name in enumerate(rules.names)}
    if schedule.modes is None or len(schedule.modes) != len(schedule.energy_kwh):
        return [-1] * len(schedule.energy_kwh)
    return [numbers.get(name, -1) for name in schedule.modes]


class _Packer:
    def __init__(self, offer: "FlexOffer") -> None:
        self.offer, self.size = offer, 0
        self.record = _PLAIN | {"at": _PLAIN["at"].copy(), "scalar": _PLAIN["scalar"].copy()}
        self.parts: list[bytes] = []

    def store(self, numbers: Sequence[float] | Floats) -> int:
        self.parts.append(np.asarray(numbers, np.float64).tobytes())
        self.size += len(numbers)
        return self.size - len(numbers)

    def row(self, row: int, values: float | Floats) -> None:
        if isinstance(values, np.ndarray):
            self.record["at"][row] = self.store(values)
        else:
            self.record["scalar"][row] = values

    def row_or_alias(self, row: int, values: float | Floats | None, other: int) -> None:
        if values is not None:
            self.row(row, values)
            return
        for field in ("at", "scalar"):
            self.record[field][row] = self.record[field][other]

    def times_and_bounds(self) -> None:
        offer, default = self.offer, self.offer.default_schedule
        unsteered = offer.unsteered_schedule
        self.record.update(
            start=int(offer.earliest_start.timestamp()) // 60,
            slice_minutes=offer.slice_minutes,
            slices=offer.slices,
            starts=offer.time_flexibility // offer.step + 1,
            default_shift=shift_of(offer, default.start),
            unsteered_shift=shift_of(offer, (unsteered or default).start),
            min_active=offer.min_active_energy_kwh,
        )
        self.row(layout.LEAST, offer.min_energy_kwh)
        self.row(layout.MOST, offer.max_energy_kwh)
        self.row(layout.DEFAULT, default.energy_kwh)
        self.row_or_alias(
            layout.UNSTEERED, unsteered.energy_kwh if unsteered else None, layout.DEFAULT
        )
        if offer.vector == "heat" and offer.cop is not None:
            self.row(layout.COP, offer.cop)

    def state(self, state: State) -> None:
        self.record.update(has_state=1, initial=state.initial, means=len(state.means))
        if state.final_low is not None:
            self.record["final_low"] = state.final_low
        self.row(layout.LOW, state.low)
        self.row(layout.HIGH, state.high)
        self.row(layout.RETENTION, state.retention)
        self.row(layout.DRIFT, state.drift)
        self.row(layout.GAIN, state.gain)
        self.row_or_alias(layout.DISCHARGE_GAIN, state.discharge_gain, layout.GAIN)
        means = [n for mean in state.means for n in (mean.first_slice, mean.end_slice, mean.low)]
        self.record["means_at"] = self.store(means)

    def prices_and_sums(self) -> None:
        offer = self.offer
        self.row(layout.WEIGHT, offer.sum_weight)
        if asked := offer.deviation_prices:
            self.row(layout.INCREASE, asked.increase_eur_per_kwh)
            self.row(layout.DECREASE, asked.decrease_eur_per_kwh)
            self.record["shift_price"] = asked.shift_eur_per_hour
        if total := offer.total_energy:
            self.record.update(total_low=total.min_kwh, total_high=total.max_kwh)
        if offer.polygons:
            flat = [n for points in offer.polygons for n in (len(points), *chain(*points))]
            self.record["polygons_at"] = self.store(flat)

    def switching(self, rules: Switching) -> None:
        names, slices = rules.names, self.offer.slices
        self.record.update(
            modes=len(names),
            modes_at=self.size,
            current_mode=names.index(rules.current_mode or names[0]),
            current_minutes=rules.current_for_minutes,
            switch_cost=rules.switch_cost_eur,
        )
        for mode in rules.modes:
            setpoint = np.inf if mode.setpoint is None else mode.setpoint
            self.store([mode.power_share, setpoint, mode.min_run_minutes])
        self.row(layout.DEFAULT_MODE, np.array(mode_numbers(rules, self.offer.default_schedule)))
        if blocks := rules.blocks:
            self.record.update(
                block_mode=names.index(blocks.mode),
                block_minutes=blocks.max_minutes,
                blocks_a_day=blocks.max_per_day,
                block_minutes_a_day=blocks.max_minutes_per_day,
                blocks_today=blocks.used_today,
                minutes_today=blocks.minutes_today,
            )
            new_day = np.zeros(slices)
            new_day[[t for t in blocks.new_day_slices if t < slices]] = 1
            self.row(layout.NEW_DAY, new_day)
