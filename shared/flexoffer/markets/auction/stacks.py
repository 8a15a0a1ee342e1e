"""Sort one product's bids into merit order, given the prices at which the others cleared."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from flexoffer.market_messages import Price, Product, Side, whole_wh
from flexoffer.markets.auction.book import AuctionResult, Book
from flexoffer.markets.auction.orders import Orders, ProductKey, tabulate
from flexoffer.markets.auction.units import WH_PER_KWH, ticks


class Tranche(NamedTuple):
    """A part of one bid, at the price that it asks or offers for this product."""

    limit: int
    """In ticks."""
    quantity_wh: int
    participant_id: str | None


@dataclass
class Stack:
    """One side of a product, in merit order."""

    won: list[Tranche] = field(default_factory=list)
    lost: list[Tranche] = field(default_factory=list)
    left_out_wh: int = 0


def bid_stacks(book: Book, result: AuctionResult, product: Price) -> dict[Side, Stack]:
    """The supply and the demand for a product. Both pass through the clearing point.

    Volume is left out only for bids that are not divisible.
    """
    orders, price = tabulate(book), _price(product)
    awarded_wh = {
        (award.participant_id, award.bid_id): award.quantity_wh
        for award in result.awards
        if _key(award) == _key(product)
    }
    stacks: dict[Side, Stack] = {"supply": Stack(), "demand": Stack()}
    for number, margin, max_wh in _margins(orders, result, product):
        bid = orders.bids[number]
        stack, sign = stacks[bid.side], 1 if bid.side == "demand" else -1
        if won_wh := awarded_wh.get((bid.participant_id, bid.id), 0):
            # A FlexOffer may take a loss here that another slice repays.
            stack.won.append(Tranche(price + sign * max(margin, 0), won_wh, bid.participant_id))
        if margin > 0:
            stack.left_out_wh += max(max_wh - won_wh, 0)
        elif max_wh > won_wh:
            stack.lost.append(Tranche(price + sign * margin, max_wh - won_wh, bid.participant_id))
    for side, stack in stacks.items():
        for tranches in (stack.won, stack.lost):
            tranches.sort(key=lambda tranche: tranche.limit, reverse=side == "demand")
    return stacks


def _margins(
    orders: Orders, result: AuctionResult, product: Price
) -> Iterator[tuple[int, int, int]]:
    """For each bid here: what it gains on a kWh beyond its best alternative, and its size."""
    legs, prices = orders.legs, {_key(each): _price(each) for each in result.prices}
    for number, own in legs.of_each_bid().items():
        keys = {orders.products[legs.product[leg]]: leg for leg in range(own.start, own.stop)}
        if (here := keys.pop(_key(product), None)) is None:
            continue
        # A FlexOffer's slices are no alternatives to each other.
        others = {} if number in orders.constraints else keys
        margin, *elsewhere = (
            int(legs.sign[leg] * (legs.limit[leg] - prices[key]))
            for key, leg in ((_key(product), here), *others.items())
        )
        max_wh = min(whole_wh(legs.max_wh[here] / WH_PER_KWH), int(legs.quantity_wh[here]))
        yield number, margin - max([0, *elsewhere]), max_wh


def _key(product: Product) -> ProductKey:
    return product.area, product.start, product.direction


def _price(product: Price) -> int:
    return int(ticks(float(product.price_eur_per_kwh)))
