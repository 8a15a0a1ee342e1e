"""Offers that the planner reads from the database as it needs them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from sqlalchemy import select

from flexoffer import FlexOffer
from flexoffer.engine import kinds
from flexoffer.engine.batch import OfferBatch, join, needs_search
from flexoffer.fields import Floats, Ints
from fman.core.contracts.service import Contracts
from fman.core.offers.in_force import activation_eur, offers_numbered
from fman.core.offers.packing import unpack
from fman.core.offers.tables import OfferRow
from servicekit.database import Database
from servicekit.many_rows import among


@dataclass(frozen=True, eq=False)
class StoredOffers:
    """The source for one shard. An offer's id is its number, and its content never changes."""

    database: Database
    cell_id: str
    numbers: Sequence[int]
    locations: Sequence[str | None] | None = None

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
        return self._offers[index]

    @cached_property
    def batch(self) -> OfferBatch:
        query = select(OfferRow.number, OfferRow.packed, OfferRow.prosumer_id, OfferRow.contract_id)
        with self.database.read() as db:
            query = query.filter_by(cell_id=self.cell_id)
            query = query.where(among(OfferRow.number, self.numbers))
            found = {row.number: row for row in db.connection().execute(query)}
            rows = [found[number] for number in self.numbers]
            contracts = Contracts(db, self.cell_id, {r.prosumer_id for r in rows if r.contract_id})
        batch = join([unpack(row.packed) or self.offer(i).packed for i, row in enumerate(rows)])
        fees = np.array([activation_eur(contracts.named(row.contract_id)) for row in rows])
        return replace(batch, fees_eur=fees) if fees.any() else batch

    @cached_property
    def _offers(self) -> list[FlexOffer]:
        with self.database.read() as db:
            return [each.offer for each in offers_numbered(db, self.cell_id, self.numbers)]
