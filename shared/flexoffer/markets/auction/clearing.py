"""Clear a product-mix auction: maximise welfare, and give each product one price.

Divisible bids are cleared as a min-cost flow. An island with FlexOffers, or whose flow breaks a
minimum size or wins both directions of a slice, is cleared again as a mixed-integer programme.
"""

from collections.abc import Mapping
from contextlib import suppress
from math import inf
from time import monotonic
from typing import Any

import numpy as np

from flexoffer import InputError
from flexoffer.market_messages import AuctionRules
from flexoffer.markets.auction.book import AuctionResult, Book, parse_book
from flexoffer.markets.auction.deadline import OutOfTime, seconds_left, time_limit
from flexoffer.markets.auction.discrete import clear_discrete, loose_bound_eur
from flexoffer.markets.auction.divisible import clear_by_exclusion, clear_divisible, violating_legs
from flexoffer.markets.auction.legs import Legs
from flexoffer.markets.auction.linear import Mask
from flexoffer.markets.auction.match import Match
from flexoffer.markets.auction.orders import Orders, tabulate
from flexoffer.markets.auction.report import report
from flexoffer.markets.auction.units import TICKS_PER_EUR, WH_PER_KWH

MAX_SEARCHED_LEGS = 2000
"""Beyond this, an island without FlexOffers is repaired by exclusion rather than searched."""


def clear_auction(
    book: Book | Mapping[str, Any], *, time_limit_seconds: float | None = None
) -> AuctionResult:
    """Clear a product-mix auction as FMAR does, with one price for each product.

    `book` is a `Book`, or a dict with the content of a book file. A product is a change of
    consumption in one area, slice and direction. No bid trades at a loss, and the order of the
    bids does not matter. A part of the book whose search has not ended within the time limit
    clears without its FlexOffers, and the result lists its bids as `timed_out`.

    Raises `InputError` for a book that is not valid.
    """
    if time_limit_seconds is not None and not time_limit_seconds >= 0:
        raise InputError("must be 0 or more", field="time_limit_seconds")
    if not isinstance(book, Book | Mapping):
        cause = f"must be a Book or a dict, not {type(book).__name__}; read_book reads a file"
        raise InputError(cause, field="book")
    checked = book if isinstance(book, Book) else parse_book(book)
    return clear(checked, inf if time_limit_seconds is None else time_limit_seconds)


def clear(book: Book, seconds: float = inf) -> AuctionResult:
    """Net the imbalances, then match and price each island. Searches stop after `seconds`."""
    started, orders = monotonic(), tabulate(book)
    named = {(name.participant_id, name.bid_id) for name in book.timed_out}
    timed_out = [n for n, bid in enumerate(orders.bids) if (bid.participant_id, bid.id) in named]
    with time_limit(seconds - (monotonic() - started)):
        return report(orders, _match(orders, book.terms, timed_out))


def _match(orders: Orders, terms: AuctionRules, timed_out: list[int]) -> Match:
    legs, island = orders.legs, orders.legs.islands()
    match = Match(np.zeros(len(legs), np.int64), np.zeros(len(legs), np.int64))
    with_flex_offers = np.isin(island, island[np.isin(legs.bid, list(orders.constraints))])
    match.include(np.flatnonzero(~with_flex_offers), clear_divisible(legs[~with_flex_offers]))
    discrete = np.unique(island[with_flex_offers | violating_legs(legs, match.won_wh)])
    # The smallest first, so that a large one cannot use up their time.
    for members in sorted((np.flatnonzero(island == label) for label in discrete), key=len):
        if len(members) <= MAX_SEARCHED_LEGS or with_flex_offers[members[0]]:
            part = _searched(legs[members], orders, terms, timed_out)
        else:
            relaxed = Match(match.won_wh[members], match.price[members])
            part = clear_by_exclusion(legs[members], relaxed)
        match.include(members, part)
    return match


def _searched(legs: Legs, orders: Orders, terms: AuctionRules, timed_out: list[int]) -> Match:
    if not np.isin(legs.bid, timed_out).any():
        with suppress(OutOfTime):
            seconds_left()
            return clear_discrete(legs, orders.constraints, terms)
    return _by_flows_alone(legs, np.isin(legs.bid, list(orders.constraints)))


def _by_flows_alone(legs: Legs, flexible: Mask) -> Match:
    """Clear an island that ran out of time, without its FlexOffers."""
    match = Match(np.zeros(len(legs), np.int64), np.zeros(len(legs), np.int64))
    plain, prices = np.flatnonzero(~flexible), np.add(*legs.limit_range()) // 2
    if len(plain):
        match.include(plain, clear_by_exclusion(legs[plain], clear_divisible(legs[plain])))
        prices[legs.product_index[plain]] = match.price[plain]
    match.price, match.timed_out = prices[legs.product_index], set(legs.bid.tolist())
    if flexible.any():
        match.rejected_in_the_money = set(
            legs.bid[flexible & (legs.margin(match.price) > 0)].tolist()
        )
        welfare_eur = (legs.sign * legs.limit / TICKS_PER_EUR) @ match.won_wh / WH_PER_KWH
        match.forgone_eur = loose_bound_eur(legs) - float(welfare_eur)
    return match
