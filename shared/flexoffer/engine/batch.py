"""FlexOffers packed into arrays."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Protocol, Self

import numpy as np

from flexoffer.constraints import Switching
from flexoffer.engine import kinds, layout
from flexoffer.engine.layout import Records
from flexoffer.engine.packing import Packed, mode_numbers, shift_of
from flexoffer.errors import InputError
from flexoffer.fields import Floats, Ints
from flexoffer.offer import FlexOffer, Schedule

_OFFSETS = ("means_at", "polygons_at", "modes_at")


@dataclass(frozen=True, eq=False)
class OfferBatch:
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
    return bool(records["modes"].any() or (records["polygons_at"] >= 0).any())


def pack(offers: Sequence[FlexOffer]) -> OfferBatch:
    return join([offer.packed for offer in offers])


def join(packed: Sequence[Packed]) -> OfferBatch:
    buffers = [each.values for each in packed]
    records = np.frombuffer(bytearray().join([each.record for each in packed]), layout.RECORD)
    sizes = np.fromiter(map(len, buffers), np.int64, len(buffers)) // 8
    bases = np.cumsum(sizes) - sizes
    for offsets in (records["at"].T, *(records[name] for name in _OFFSETS)):
        offsets += (offsets >= 0) * bases
    return OfferBatch(records, np.frombuffer(bytearray().join(buffers)))


def put_schedule(offer: FlexOffer, schedule: Schedule, answers: layout.Answers, i: int) -> None:
    """Make a schedule of the offer's length its answer."""
    span = slice(answers.first[i], answers.first[i + 1])
    answers.shift[i], answers.energy[span] = shift_of(offer, schedule.start), schedule.energy_kwh
    if offer.switching:
        answers.modes[span] = mode_numbers(offer.switching, schedule)


def answered(
    answers: layout.Answers, span: slice, start: datetime, rules: Switching | None
) -> Schedule:
    """One offer's span of the answers as a schedule."""
    energy, modes = answers.energy[span] + 0.0, None
    energy.flags.writeable = False
    if rules:
        names = rules.names
        modes = [names[number] for number in answers.modes[span].tolist()]
    return Schedule.model_construct(start=start, energy_kwh=energy, modes=modes)
