"""Some of the offers of a large plan, which are read from storage when they are needed."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from flexoffer import FlexOffer
from flexoffer.engine import kinds
from flexoffer.engine.batch import OfferBatch, join, needs_search
from flexoffer.fields import Floats, Ints
from flexoffer.portfolio.in_force import OfferInForce
from flexoffer.sharding.packing import Packing


class Shard(ABC):
    """A source of offers for the planner. An offer's id is its number, and it never changes."""

    locations: Sequence[str | None] | None = None

    def __init__(self, numbers: Sequence[int], packing: Packing) -> None:
        self.numbers, self._packing = numbers, packing

    @abstractmethod
    def read_packed(self) -> tuple[Sequence[bytes | None], Sequence[float]]:
        """For each offer, its packed bytes if any are stored, and its activation fee in EUR."""

    @abstractmethod
    def read_in_force(self) -> Sequence[OfferInForce]:
        """The whole offers with their schedules, which is much slower."""

    @cached_property
    def ids(self) -> list[str]:
        return list(map(str, self.numbers))

    @property
    def slices(self) -> Ints:
        return np.array(self.batch.records["slices"])

    @property
    def slow(self) -> bool:
        return needs_search(self.batch.records)

    def strata(self) -> tuple[Ints, Floats]:
        return kinds.strata(self.batch.records, self.batch.values)

    def take(self, indices: Ints) -> OfferBatch:
        records, values, fees = self.batch.records, self.batch.values, self.batch.fees_eur
        return OfferBatch(records.take(indices), values, None if fees is None else fees[indices])

    def offer(self, index: int) -> FlexOffer:
        return self._in_force[index].offer

    @cached_property
    def batch(self) -> OfferBatch:
        stored, fees_eur = self.read_packed()
        unpacked = map(self._packing.unpack, stored)
        batch = join([each or self.offer(i).packed for i, each in enumerate(unpacked)])
        return replace(batch, fees_eur=np.array(fees_eur)) if any(fees_eur) else batch

    @cached_property
    def _in_force(self) -> Sequence[OfferInForce]:
        return self.read_in_force()
