"""Load the offers that are in force, each with its schedule, location and contract prices."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import select
from sqlalchemy.orm import Session, undefer_group

from flexoffer.messages import MAX_BATCH
from flexoffer.portfolio.in_force import OfferInForce
from fman.core.contracts.pricing import priced_for_planning
from fman.core.contracts.schemas import Contract
from fman.core.contracts.service import Contracts
from fman.core.offers.offer_index import load_offer_index
from fman.core.offers.tables import CONTENT, OfferRow
from fman.core.prosumers.tables import ProsumerRow
from servicekit.bulk_sql import in_values


@dataclass(frozen=True)
class OffersInForce:
    open: list[OfferInForce]
    running: list[OfferInForce]
    """As in `OfferIndex`."""

    @property
    def steerable(self) -> list[OfferInForce]:
        return [each for each in self.open if not each.manual]

    @property
    def fixed(self) -> list[OfferInForce]:
        return [*self.running, *(each for each in self.open if each.manual)]


def load_offers_in_force(
    db: Session, cell_id: str, now: datetime, since: datetime | None = None
) -> OffersInForce:
    numbers = ([each.number for each in part] for part in load_offer_index(db, cell_id, now, since))
    return OffersInForce(*(offers_numbered(db, cell_id, each) for each in numbers))


def offers_numbered(db: Session, cell_id: str, numbers: Sequence[int]) -> list[OfferInForce]:
    """Load the offers with these numbers, in the same order."""
    query = select(OfferRow).filter_by(cell_id=cell_id).options(undefer_group(CONTENT))
    found: list[OfferInForce] = []
    for first in range(0, len(numbers), MAX_BATCH):
        some = numbers[first : first + MAX_BATCH]
        rows = {r.number: r for r in db.scalars(query.where(in_values(OfferRow.number, some)))}
        found += _read(db, cell_id, [rows[number] for number in some])
    return found


def _read(db: Session, cell_id: str, rows: Sequence[OfferRow]) -> list[OfferInForce]:
    located = select(ProsumerRow.prosumer_id, ProsumerRow.location).filter_by(cell_id=cell_id)
    owners = {row.prosumer_id for row in rows}
    located = located.where(in_values(ProsumerRow.prosumer_id, owners))
    locations = {prosumer_id: location for prosumer_id, location in db.execute(located) if location}
    contracts = Contracts(db, cell_id, owners)

    def in_force(row: OfferRow) -> OfferInForce:
        offer = row.read_offer()
        if location := locations.get(row.prosumer_id):
            offer = offer.model_copy(update={"location": location})
        if contract := contracts.named(row.contract_id):
            offer = priced_for_planning(offer, contract)
        schedule = row.read_schedule() or offer.default_schedule
        return OfferInForce(offer, schedule, row.ends_at, row.manual, activation_eur(contract))

    return [in_force(row) for row in rows]


def activation_eur(contract: Contract | None) -> float:
    return float(contract.rewards.activation_eur) if contract else 0.0
