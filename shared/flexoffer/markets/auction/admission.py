"""Whether a bid fits an auction. The service and the file reader ask the same question."""

from datetime import datetime, timedelta

from pydantic import ValidationError

from flexoffer import FlexOffer
from flexoffer.errors import InputError, describe, quoted
from flexoffer.market_messages import AuctionRules, Bid, Delivery, PriceOffer
from flexoffer.markets.auction.flexibility import Flexibility
from flexoffer.timegrid import stamp


def admit(
    bid: Bid, participant_id: str | None, terms: AuctionRules, delivery: Delivery | None
) -> None:
    """Raise an `InputError` that names the field and the cause, unless the bid may take part."""
    _require_role(bid, participant_id, terms.buyer_id)
    _require_offers(bid.offers, terms, delivery)
    sizes_kwh = [] if bid.quantity_kwh is None else [bid.quantity_kwh]
    if bid.flex_offer:
        try:
            sizes_kwh.append(_tradable_kwh(bid.flex_offer, terms, delivery))
        except InputError as error:
            raise InputError(f"flex_offer: {error}") from None
        except ValidationError as error:
            cause = describe(error.errors()[0])
            raise InputError(f"flex_offer: counted in electricity, {cause}") from None
    if (size_kwh := min(sizes_kwh)) < terms.min_bid_kwh:
        raise InputError(
            f"the bid's {size_kwh:g} kWh are below the auction's min_bid_kwh "
            f"({terms.min_bid_kwh:g})"
        )


def _require_role(bid: Bid, participant_id: str | None, buyer_id: str | None) -> None:
    is_buyer = buyer_id is not None and participant_id == buyer_id
    if bid.max_rebound_ratio is not None and not is_buyer:
        raise InputError("max_rebound_ratio: only the buyer of a single-sided pool may state it")
    if buyer_id and is_buyer != (bid.side == "demand"):
        raise InputError(f'side: in this pool "{buyer_id}" alone buys, and the others sell')
    if buyer_id and bid.imbalance:
        raise InputError("imbalance: a single-sided pool nets no imbalances")


def _require_offers(
    offers: list[PriceOffer], terms: AuctionRules, delivery: Delivery | None
) -> None:
    products = set()
    for index, offer in enumerate(offers):
        try:
            _require_area(offer.area, terms)
            _require_price(offer.price_eur_per_kwh, terms)
            product = offer.area, offer.direction, delivery_slice(offer, delivery)
            if product in products:
                raise InputError("the bid already has an offer for this product")
        except InputError as error:
            raise InputError(f"offers[{index}]: {error}") from None
        products.add(product)


def delivery_slice(offer: PriceOffer, delivery: Delivery | None) -> datetime | None:
    """The start of the slice that an offer is for."""
    if delivery is None:
        return offer.start
    if offer.start is None:
        if delivery.slices > 1:
            raise InputError(f"it needs a start, as the auction has {delivery.slices} slices")
        return delivery.start
    index, rest = divmod(offer.start - delivery.start, timedelta(minutes=delivery.slice_minutes))
    if rest or not 0 <= index < delivery.slices:
        raise InputError(
            f"its start is not that of a {delivery.slice_minutes}-minute slice "
            f"from {stamp(delivery.start)} to {stamp(delivery.grid.end)}"
        )
    return offer.start


def _tradable_kwh(offer: FlexOffer, terms: AuctionRules, delivery: Delivery | None) -> float:
    if delivery is None:
        raise InputError("the book needs a delivery, to say which slices are auctioned")
    flexibility = Flexibility(offer, delivery)
    _require_area(flexibility.area, terms)
    widest_kwh: dict[int, float] = {}
    for move in flexibility.moves():
        _require_price(move.price_eur_per_kwh, terms)
        widest_kwh[move.slice] = max(widest_kwh.get(move.slice, 0), move.room_kwh)
    return sum(widest_kwh.values())


def _require_area(area: str, terms: AuctionRules) -> None:
    if terms.areas and area not in terms.areas:
        raise InputError(f"{quoted(area)} is not one of the auction's areas")


def _require_price(price: float, terms: AuctionRules) -> None:
    low, high = terms.min_price_eur_per_kwh, terms.max_price_eur_per_kwh
    if not low <= price <= high:
        raise InputError(f"{price:g} EUR/kWh is outside the auction's caps, {low:g} to {high:g}")
