"""FlexOffers packed into arrays."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from flexoffer.constraints import State, Switching
from flexoffer.engine import kinds, layout
from flexoffer.engine.layout import Records
from flexoffer.errors import InputError
from flexoffer.fields import Floats, Ints
from flexoffer.offer import FlexOffer, Schedule


@dataclass(frozen=True, eq=False)
class OfferBatch:
    records: Records
    values: Floats


class OfferSource(Protocol):
    """Offers that are built when asked for, so that a fleet of millions needs little memory."""

    @property
    def ids(self) -> Sequence[str]: ...
    @property
    def slices(self) -> Ints: ...
    @property
    def locations(self) -> Sequence[str | None] | None: ...
    def strata(self) -> tuple[Ints, Floats]: ...
    def take(self, indices: Ints) -> OfferBatch: ...
    def offer(self, index: int) -> FlexOffer: ...


@dataclass(frozen=True, eq=False)
class PackedOffers:
    """The source for offers that already exist as objects."""

    offers: Sequence[FlexOffer]
    batch: OfferBatch
    ids: Sequence[str]

    @classmethod
    def of(cls, offers: Sequence[FlexOffer]) -> Self:
        ids = [offer.id for offer in offers]
        if len(set(ids)) < len(ids):
            raise InputError(f'two offers have the id "{Counter(ids).most_common(1)[0][0]}"')
        return cls(offers, pack(offers), ids)

    @property
    def slices(self) -> Ints:
        return np.array(self.batch.records["slices"])

    @property
    def locations(self) -> Sequence[str | None]:
        return [offer.location for offer in self.offers]

    def strata(self) -> tuple[Ints, Floats]:
        return kinds.strata(self.batch.records, self.batch.values)

    def take(self, indices: Ints) -> OfferBatch:
        return OfferBatch(self.batch.records.take(indices), self.batch.values)

    def offer(self, index: int) -> FlexOffer:
        return self.offers[index]


def pack(offers: Sequence[FlexOffer]) -> OfferBatch:
    """Works field by field, which costs far less than offer by offer."""
    packer = _Packer(offers)
    packer.times_and_bounds()
    packer.states()
    packer.prices_and_totals()
    for index, offer in enumerate(offers):
        if offer.polygons:
            flat = [n for points in offer.polygons for n in (len(points), *np.ravel(points))]
            packer.records["polygons_at"][index] = packer.store(flat)
        if offer.switching:
            packer.switching(index, offer.switching)
    return OfferBatch(packer.records, np.concatenate(packer.parts))


def _mode_numbers(rules: Switching, schedule: Schedule) -> list[int]:
    """Each slice's position among the modes, or -1 where it names none of them."""
    numbers = {name: number for number, name in enumerate(rules.names)}
    if schedule.modes is None or len(schedule.modes) != len(schedule.energy_kwh):
        return [-1] * len(schedule.energy_kwh)
    return [numbers.get(name, -1) for name in schedule.modes]


def put_schedule(offer: FlexOffer, schedule: Schedule, answers: layout.Answers, i: int) -> None:
    """Make a schedule of the offer's length its answer."""
    span = slice(answers.first[i], answers.first[i + 1])
    shift, rest = divmod(schedule.start - offer.earliest_start, offer.step)
    answers.shift[i], answers.energy[span] = -1 if rest else shift, schedule.energy_kwh
    if offer.switching:
        answers.modes[span] = _mode_numbers(offer.switching, schedule)


class _Packer:
    def __init__(self, offers: Sequence[FlexOffer]) -> None:
        self.offers = offers
        self.records = layout.plain_records(len(offers))
        self.parts: list[ArrayLike] = [np.empty(0)]
        self.size = 0

    def store(self, numbers: Sequence[Any] | Floats) -> int:
        self.parts.append(numbers)
        self.size += len(numbers)
        return self.size - len(numbers)

    def row(self, row: int, owners: Ints, values: list[Any]) -> None:
        series = [value for value in values if type(value) is not float]
        if series:
            if len(series) < len(values):
                flat = np.array([type(value) is float for value in values])
                self.row(row, owners[flat], [value for value in values if type(value) is float])
                owners = owners[~flat]
            slices = self.records["slices"][owners]
            ends = self.size + np.cumsum(slices)
            self.records["at"][owners, row] = ends - slices
            self.parts += series
            self.size = int(ends[-1])
        else:
            self.records["scalar"][owners, row] = values

    def having(self, parts: Iterable[Any]) -> tuple[Ints, list[Any]]:
        found = {index: part for index, part in enumerate(parts) if part is not None}
        return np.fromiter(found, np.int64, len(found)), list(found.values())

    def shifts(self, owners: Ints, moments: list[datetime]) -> Ints:
        """Slices since the earliest start, or -1 for a time between two slices."""
        seconds = np.array([moment.timestamp() for moment in moments])
        since = seconds - 60 * self.records["start"][owners]
        shifts, rest = np.divmod(since, 60 * self.records["slice_minutes"][owners])
        return np.where(rest == 0, shifts, -1).astype(np.int64)

    def times_and_bounds(self) -> None:
        offers, records, everyone = self.offers, self.records, np.arange(len(self.offers))
        most = [offer.max_energy_kwh for offer in offers]
        records["slices"] = list(map(len, most))
        records["slice_minutes"] = [offer.slice_minutes for offer in offers]
        records["start"] = np.array([offer.earliest_start.timestamp() for offer in offers]) // 60
        records["min_active"] = [offer.min_active_energy_kwh for offer in offers]
        owners, latest = self.having(offer.latest_start for offer in offers)
        records["starts"][owners] = self.shifts(owners, latest) + 1
        self.row(layout.MOST, everyone, most)
        self.row(layout.LEAST, everyone, [offer.min_energy_kwh for offer in offers])
        self.row(layout.WEIGHT, everyone, [offer.sum_weight for offer in offers])
        self.row(layout.COP, *self.having(o.cop if o.vector == "heat" else None for o in offers))

        defaults = [offer.default_schedule for offer in offers]
        self.row(layout.DEFAULT, everyone, [default.energy_kwh for default in defaults])
        records["default_shift"] = self.shifts(everyone, [default.start for default in defaults])
        records["at"][:, layout.UNSTEERED] = records["at"][:, layout.DEFAULT]
        records["unsteered_shift"] = records["default_shift"]
        owners, unsteered = self.having(offer.unsteered_schedule for offer in offers)
        self.row(layout.UNSTEERED, owners, [schedule.energy_kwh for schedule in unsteered])
        records["unsteered_shift"][owners] = self.shifts(owners, [s.start for s in unsteered])

    def states(self) -> None:
        states: list[State]
        owners, states = self.having(offer.state for offer in self.offers)
        records = self.records
        records["has_state"][owners] = 1
        records["initial"][owners] = [state.initial for state in states]
        floors = [state.final_low for state in states]
        records["final_low"][owners] = [-np.inf if low is None else low for low in floors]
        self.row(layout.LOW, owners, [state.low for state in states])
        self.row(layout.HIGH, owners, [state.high for state in states])
        self.row(layout.RETENTION, owners, [state.retention for state in states])
        self.row(layout.DRIFT, owners, [state.drift for state in states])
        self.row(layout.GAIN, owners, [state.gain for state in states])
        for field in ("at", "scalar"):
            records[field][:, layout.DISCHARGE_GAIN] = records[field][:, layout.GAIN]
        lossy, gains = self.having(state.discharge_gain for state in states)
        records["at"][owners[lossy], layout.DISCHARGE_GAIN] = -1
        self.row(layout.DISCHARGE_GAIN, owners[lossy], gains)
        for index, state in zip(owners.tolist(), states, strict=True):
            if state.means:
                flat = [n for m in state.means for n in (m.first_slice, m.end_slice, m.low)]
                records["means"][index] = len(state.means)
                records["means_at"][index] = self.store(flat)

    def prices_and_totals(self) -> None:
        owners, asks = self.having(offer.deviation_prices for offer in self.offers)
        self.row(layout.INCREASE, owners, [ask.increase_eur_per_kwh for ask in asks])
        self.row(layout.DECREASE, owners, [ask.decrease_eur_per_kwh for ask in asks])
        self.records["shift_price"][owners] = [ask.shift_eur_per_hour for ask in asks]
        owners, totals = self.having(offer.total_energy for offer in self.offers)
        self.records["total_low"][owners] = [total.min_kwh for total in totals]
        self.records["total_high"][owners] = [total.max_kwh for total in totals]

    def switching(self, index: int, rules: Switching) -> None:
        offer, record, names = self.offers[index], self.records[index], rules.names
        record["modes"] = len(names)
        record["modes_at"] = self.size
        for mode in rules.modes:
            setpoint = np.inf if mode.setpoint is None else mode.setpoint
            self.store([mode.power_share, setpoint, mode.min_run_minutes])
        record["at"][layout.DEFAULT_MODE] = self.store(_mode_numbers(rules, offer.default_schedule))
        record["current_mode"] = names.index(rules.current_mode or names[0])
        record["current_minutes"] = rules.current_for_minutes
        record["switch_cost"] = rules.switch_cost_eur
        if blocks := rules.blocks:
            record["block_mode"] = names.index(blocks.mode)
            record["block_minutes"] = blocks.max_minutes
            record["blocks_a_day"] = blocks.max_per_day
            record["block_minutes_a_day"] = blocks.max_minutes_per_day
            record["blocks_today"] = blocks.used_today
            record["minutes_today"] = blocks.minutes_today
            new_day = np.zeros(offer.slices)
            new_day[[t for t in blocks.new_day_slices if t < offer.slices]] = 1
            record["at"][layout.NEW_DAY] = self.store(new_day)
