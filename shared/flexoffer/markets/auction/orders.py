"""Prepare a book for the solvers: net its imbalances, and turn the rest into legs."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from flexoffer.directions import DIRECTIONS, Direction
from flexoffer.market_messages import MAX_QUANTITY_KWH, Delivery, Side, whole_wh
from flexoffer.markets.auction.admission import delivery_slice
from flexoffer.markets.auction.book import Book, BookBid, rebound_cap, tie_break_key
from flexoffer.markets.auction.flexibility import Flexibility, Move
from flexoffer.markets.auction.legs import DEMAND, SUPPLY, Legs
from flexoffer.markets.auction.netting import Imbalance, Place, net
from flexoffer.markets.auction.ties import Ties
from flexoffer.markets.auction.units import WH_PER_KWH, ticks

ProductKey = tuple[str, datetime | None, Direction]
"""An area, the start of a slice, and a direction."""

_Netted = dict[tuple[int, Place, Direction], int]


@dataclass(frozen=True)
class Orders:
    """A book as the solvers take it. A bid's number is its index in `bids`."""

    bids: list[BookBid]
    """In the order of their lots."""
    products: list[ProductKey]
    """Both directions of each area and slice, sorted. `Legs.product` is an index into this.

    Replies list products in this order and ties between them follow it, so it must not change:
    directions sort by name, which puts a decrease first.
    """
    legs: Legs
    constraints: dict[int, Ties]
    """By bid number, for each FlexOffer that has legs."""
    netted: list[Imbalance]


class _Leg(NamedTuple):
    bid: int
    place: Place
    direction: Direction
    price_eur_per_kwh: float
    max_wh: float


def tabulate(book: Book) -> Orders:
    bids = sorted(book.bids, key=tie_break_key)
    flexible = {
        number: Flexibility(bid.flex_offer, book.delivery)
        for number, bid in enumerate(bids)
        if bid.flex_offer and book.delivery
    }
    netted = net(_imbalances(bids, flexible, book.delivery))
    cancelled = {(one.bid, one.place, one.direction): one.quantity_wh for one in netted}
    stated = partial(_stated_legs, bids, book.delivery, cancelled)
    constraints, moved, rebound_ratio = {}, [], rebound_cap(book)
    for number, moves in _wanted_moves(bids, flexible, stated(), cancelled).items():
        selling = bids[number].side == "supply"
        constraints[number] = Ties(flexible[number], moves, rebound_ratio if selling else None)
        moved += [_leg_of(number, flexible[number], move) for move in moves]
    return Orders(bids, *_as_arrays(chain(stated(), moved), bids), constraints, netted)


def _imbalances(
    bids: list[BookBid], flexible: dict[int, Flexibility], delivery: Delivery | None
) -> Iterator[Imbalance]:
    for number, bid in enumerate(bids):
        if bid.imbalance and (flexibility := flexible.get(number)):
            for index in flexibility.auctioned:
                excess_kwh = flexibility.baseline_kwh[index]
                place = flexibility.area, flexibility.time(index)
                yield Imbalance(number, place, _cancelling(excess_kwh), whole_wh(abs(excess_kwh)))
        elif bid.imbalance:
            (offer,) = bid.offers
            start = delivery_slice(offer, delivery)
            yield Imbalance(number, (offer.area, start), offer.direction, _quantity_wh(bid))


def _cancelling(excess_kwh: float) -> Direction:
    return "decrease" if excess_kwh > 0 else "increase"


def _quantity_wh(bid: BookBid) -> int:
    return whole_wh(bid.quantity_kwh or MAX_QUANTITY_KWH)


def _stated_legs(
    bids: list[BookBid], delivery: Delivery | None, cancelled: _Netted
) -> Iterator[_Leg]:
    for number, bid in enumerate(bids):
        max_wh = _quantity_wh(bid)
        for offer in bid.offers:
            place = offer.area, offer.start or delivery_slice(offer, delivery)
            if bid.imbalance:
                max_wh -= cancelled.get((number, place, offer.direction), 0)
            yield _Leg(number, place, offer.direction, offer.price_eur_per_kwh, max_wh)


def _wanted_moves(
    bids: list[BookBid],
    flexible: dict[int, Flexibility],
    stated: Iterable[_Leg],
    cancelled: _Netted,
) -> dict[int, list[Move]]:
    """Each FlexOffer's moves in the products for which someone bids on the other side."""
    if not flexible:
        return {}
    moves = [
        (_leg_of(number, flexibility, move), move)
        for number, flexibility in flexible.items()
        for move in _moves_after_netting(number, bids[number], flexibility, cancelled)
    ]
    sides: dict[tuple[Place, Direction], set[Side]] = {}
    for leg in (*stated, *(leg for leg, _ in moves)):
        sides.setdefault((leg.place, leg.direction), set()).add(bids[leg.bid].side)
    wanted: dict[int, list[Move]] = {}
    for leg, move in moves:
        if len(sides[leg.place, leg.direction]) == 2:
            wanted.setdefault(leg.bid, []).append(move)
    return wanted


def _moves_after_netting(
    number: int, bid: BookBid, flexibility: Flexibility, cancelled: _Netted
) -> Iterator[Move]:
    """A buyer does not pay to be rid of an imbalance that netting has already cancelled."""
    for move in flexibility.moves():
        place = flexibility.area, flexibility.time(move.slice)
        if bid.side == "demand" and (gone_wh := cancelled.get((number, place, move.direction))):
            left_kwh = abs(flexibility.baseline_kwh[move.slice]) - gone_wh / WH_PER_KWH
            move = move._replace(flexible_kwh=min(move.flexible_kwh, left_kwh))
        if whole_wh(move.flexible_kwh) > 0:
            yield move


def _leg_of(number: int, flexibility: Flexibility, move: Move) -> _Leg:
    place = flexibility.area, flexibility.time(move.slice)
    return _Leg(
        number, place, move.direction, move.price_eur_per_kwh, move.flexible_kwh * WH_PER_KWH
    )


def _as_arrays(rows: Iterable[_Leg], bids: list[BookBid]) -> tuple[list[ProductKey], Legs]:
    # Keeping an object for each leg would have the garbage collector walk the book again and again.
    places: dict[Place, int] = {}
    numbers: list[float] = []
    for owner, place, direction, price, size_wh in rows:
        first = len(DIRECTIONS) * places.setdefault(place, len(places))
        numbers += owner, first + DIRECTIONS.index(direction), price, size_wh
    table = np.array(numbers).reshape(-1, 4).T
    (bid, as_seen), (price_eur_per_kwh, max_wh) = table[:2].astype(np.int64), table[2:]
    seen = [(area, start, direction) for area, start in places for direction in DIRECTIONS]
    order = sorted(range(len(seen)), key=seen.__getitem__)
    product = np.argsort(order)[as_seen]
    reach_wh = np.ceil(np.bincount(bid, max_wh, len(bids)))
    quantity_wh = np.minimum([_quantity_wh(one) for one in bids], reach_wh).astype(np.int64)
    minimum_wh = np.array([whole_wh(one.min_quantity_kwh) for one in bids], int)
    legs = Legs(
        bid=bid,
        product=product,
        sign=np.array([DEMAND if one.side == "demand" else SUPPLY for one in bids], int)[bid],
        limit=ticks(price_eur_per_kwh),
        max_wh=max_wh,
        quantity_wh=quantity_wh[bid],
        minimum_wh=minimum_wh[bid],
    )
    return [seen[index] for index in order], legs[np.lexsort((product, bid))]
