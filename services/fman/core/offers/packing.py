"""The packed copy of an offer, with its contract's prices, that is kept beside its JSON."""

from flexoffer import FlexOffer
from flexoffer.sharding.packing import Packing
from fman.core.contracts import pricing
from fman.core.contracts.schemas import Contract

PACKING = Packing(pricing)


def pack_for_planning(offer: FlexOffer, contract: Contract | None) -> bytes:
    return PACKING.pack(pricing.priced_for_planning(offer, contract) if contract else offer)
