"""Check that a bid fits an auction's rules. FMAR and the reader of book files both do so."""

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
    """Raise an `InputError` with a field and a code, unless the bid may take part."""
    _require_role(bid, participant_id, terms.buyer_id)
    _require_offers(bid.offers, terms, delivery)
    sizes_kwh = {} if bid.quantity_kwh is None else {"quantity_kwh": bid.quantity_kwh}
    if bid.flex_offer:
        try:
            sizes_kwh["flex_offer"] = _tradable_kwh(bid.flex_offer, terms, delivery)
        except InputError as error:
            raise _within("flex_offer", error) from None
    for field, size_kwh in sizes_kwh.items():
        if size_kwh < terms.min_bid_kwh:
            raise InputError(
                f"the bid's {size_kwh:g} kWh are below the auction's smallest bid, "
                f"{terms.min_bid_kwh:g} kWh",
                code="bid_too_small",
                field=field,
            )


def delivery_slice(offer: PriceOffer, delivery: Delivery | None) -> datetime | None:
    """The start of the slice that an offer is for."""
    if delivery is None:
        return offer.start
    if offer.start is None:
        if delivery.slices > 1:
            cause = f"the offer needs a start, as the auction has {delivery.slices} slices"
            raise InputError(cause, code="slice_not_auctioned", field="start")
        return delivery.start
    index, rest = divmod(offer.start - delivery.start, timedelta(minutes=delivery.slice_minutes))
    if rest or not 0 <= index < delivery.slices:
        raise InputError(
            f"is not the start of a {delivery.slice_minutes}-minute slice "
            f"from {stamp(delivery.start)} to {stamp(delivery.grid.end)}",
            code="slice_not_auctioned",
            field="start",
        )
    return offer.start


def _within(parent: str, error: InputError) -> InputError:
    """The same error, with `parent` before its field."""
    field = f"{parent}.{error.field}" if error.field else parent
    return InputError(error.cause, code=error.code, field=field)


def _require_role(bid: Bid, participant_id: str | None, buyer_id: str | None) -> None:
    is_buyer = buyer_id is not None and participant_id == buyer_id
    if bid.max_rebound_ratio is not None and not is_buyer:
        cause = "only the buyer of a single-sided pool may state it"
        raise InputError(cause, code="not_the_buyer", field="max_rebound_ratio")
    if buyer_id and is_buyer != (bid.side == "demand"):
        cause = f'in this pool "{buyer_id}" alone buys, and the others sell'
        raise InputError(cause, code="wrong_side", field="side")
    if buyer_id and bid.imbalance:
        cause = "a single-sided pool nets no imbalances"
        raise InputError(cause, code="netting_not_offered", field="imbalance")


def _require_offers(
    offers: list[PriceOffer], terms: AuctionRules, delivery: Delivery | None
) -> None:
    products = set()
    for index, offer in enumerate(offers):
        try:
            _require_area(offer.area, terms, "area")
            _require_price(offer.price_eur_per_kwh, terms, "price_eur_per_kwh")
            product = offer.area, offer.direction, delivery_slice(offer, delivery)
            if product in products:
                cause = "the bid already has an offer for this product"
                raise InputError(cause, code="duplicate_product")
        except InputError as error:
            raise _within(f"offers[{index}]", error) from None
        products.add(product)


def _tradable_kwh(offer: FlexOffer, terms: AuctionRules, delivery: Delivery | None) -> float:
    """The most that a FlexOffer can trade, summed over the auctioned slices."""
    flexibility = _flexibility(offer, delivery)
    _require_area(flexibility.area, terms, "location")
    widest_kwh: dict[int, float] = {}
    for move in flexibility.moves():
        field = f"deviation_prices.{move.direction}_eur_per_kwh"
        _require_price(move.price_eur_per_kwh, terms, field)
        widest_kwh[move.slice] = max(widest_kwh.get(move.slice, 0), move.flexible_kwh)
    return sum(widest_kwh.values())


def _flexibility(offer: FlexOffer, delivery: Delivery | None) -> Flexibility:
    if delivery is None:
        cause = "the book needs a delivery, to say which slices are auctioned"
        raise InputError(cause, code="offer_not_tradable")
    try:
        return Flexibility(offer, delivery)
    except InputError as error:
        raise InputError(error.cause, code="offer_not_tradable", field=error.field) from None
    except ValidationError as error:
        cause = f"counted in electricity, {describe(error.errors()[0])}"
        raise InputError(cause, code="offer_not_tradable") from None


def _require_area(area: str, terms: AuctionRules, field: str) -> None:
    if terms.areas and area not in terms.areas:
        cause = f"{quoted(area)} is not one of the auction's areas"
        raise InputError(cause, code="area_not_auctioned", field=field)


def _require_price(price: float, terms: AuctionRules, field: str) -> None:
    low, high = terms.min_price_eur_per_kwh, terms.max_price_eur_per_kwh
    if not low <= price <= high:
        cause = f"{price:g} EUR/kWh is outside the auction's caps, {low:g} to {high:g}"
        raise InputError(cause, code="price_outside_caps", field=field)
