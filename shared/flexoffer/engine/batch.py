"""Batches of packed offers, the sources that supply them, and schedules to and from arrays."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Protocol, Self

import numpy as np

from flexoffer import layout
from flexoffer.constraints import Switching
from flexoffer.engine import kinds
from flexoffer.engine.answers import Answers
from flexoffer.errors import InputError
from flexoffer.fields import Floats, Ints
from flexoffer.layout import Records
from flexoffer.offer import FlexOffer, Schedule
from flexoffer.packing import Packed, mode_numbers, shift_of

_OFFSETS = ("means_at", "polygons_at", "modes_at")


@dataclass(frozen=True, eq=False)
class OfferBatch:
    """The records of many offers, with the one buffer that they point into."""

    records: Records
    values: Floats
    fees_eur: Floats | None = None
    """What each offer costs once, if it leaves its default at all."""

    @cached_property
    def first(self) -> Ints:
        """Where each offer begins in a `row`, and where the last one ends."""
        return np.append(0, np.cumsum(self.records["slices"]))

    def row(self, row: int) -> Floats:
        """One row of every offer, laid out as their schedules are."""
        slices = self.records["slices"]
        at = np.repeat(self.records["at"][:, row], slices)
        t = np.arange(len(at)) - np.repeat(self.first[:-1], slices)
        scalars = np.repeat(self.records["scalar"][:, row], slices)
        return np.where(at < 0, scalars, self.values[np.where(at < 0, 0, at + t)])


class OfferSource(Protocol):
    """Offers that are built when asked for, so that a fleet of millions needs little memory."""

    @property
    def ids(self) -> Sequence[str]: ...
    @property
    def slices(self) -> Ints: ...
    @property
    def locations(self) -> Sequence[str | None] | None: ...
    @property
    def slow(self) -> bool:
        """Whether some of the offers need a search or a solver."""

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

    @property
    def slow(self) -> bool:
        return needs_search(self.batch.records)

    def strata(self) -> tuple[Ints, Floats]:
        return kinds.strata(self.batch.records, self.batch.values)

    def take(self, indices: Ints) -> OfferBatch:
        return OfferBatch(self.batch.records.take(indices), self.batch.values)

    def offer(self, index: int) -> FlexOffer:
        return self.offers[index]


def needs_search(records: Records) -> bool:
    """Whether any of the offers has modes or polygons, which are slow to plan."""
    return bool(records["modes"].any() or (records["polygons_at"] >= 0).any())


def pack(offers: Sequence[FlexOffer]) -> OfferBatch:
    return join([offer.packed for offer in offers])


def join(packed: Sequence[Packed]) -> OfferBatch:
    """Packed offers as one batch, with their offsets counted from the start of its buffer."""
    buffers = [each.values for each in packed]
    records = np.frombuffer(bytearray().join([each.record for each in packed]), layout.RECORD)
    sizes = np.fromiter(map(len, buffers), np.int64, len(buffers)) // 8
    bases = np.cumsum(sizes) - sizes
    for offsets in (records["at"].T, *(records[name] for name in _OFFSETS)):
        offsets += (offsets >= 0) * bases
    return OfferBatch(records, np.frombuffer(bytearray().join(buffers)))


def put_schedule(offer: FlexOffer, schedule: Schedule, answers: Answers, i: int) -> None:
    """Write a schedule, which must have the offer's length, into answer `i`."""
    span = slice(answers.first[i], answers.first[i + 1])
    answers.shift[i] = shift_of(schedule.start - offer.earliest_start, offer.step)
    answers.energy[span] = schedule.energy_kwh
    if offer.switching:
        answers.modes[span] = mode_numbers(offer.switching, schedule.modes, offer.slices)


def as_answers(offers: Sequence[FlexOffer], schedules: Sequence[Schedule]) -> Answers:
    """One schedule for each offer, as arrays. One of the wrong length gets a start of -1."""
    answers = Answers.empty(np.array([offer.slices for offer in offers], np.int64))
    for i, (offer, schedule) in enumerate(zip(offers, schedules, strict=True)):
        if len(schedule.energy_kwh) == offer.slices:
            put_schedule(offer, schedule, answers, i)
        else:
            answers.shift[i] = -1
    return answers


def answered(answers: Answers, span: slice, start: datetime, rules: Switching | None) -> Schedule:
    """One offer's span of the answers as a schedule."""
    energy, modes = answers.energy[span] + 0.0, None
    energy.flags.writeable = False
    if rules:
        names = rules.names
        modes = [names[number] for number in answers.modes[span].tolist()]
    return Schedule.model_construct(start=start, energy_kwh=energy, modes=modes)
