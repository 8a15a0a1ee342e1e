"""The product-mix auction."""

import numpy as np

from flexoffer.market import Terms
from fmar.clearing.book import Book, Result
from fmar.clearing.divisible import clear_by_exclusion, clear_divisible, offending
from fmar.clearing.lumpy import clear_lumpy
from fmar.clearing.match import Match
from fmar.clearing.orders import Orders, tabulate
from fmar.clearing.report import report

MAX_SEARCHED_LEGS = 2000
"""Beyond this, an island without FlexOffers is repaired by exclusion rather than searched."""


def clear(book: Book) -> Result:
    """Net, match and price a book. The order of its bids does not matter."""
    orders = tabulate(book)
    return report(orders, _match(orders, book.terms))


def _match(orders: Orders, terms: Terms) -> Match:
    legs, island = orders.legs, orders.legs.islands()
    match = Match(np.zeros(len(legs), np.int64), np.zeros(len(legs), np.int64))
    tied = np.isin(island, island[np.isin(legs.bid, list(orders.ties))])
    match.include(np.flatnonzero(~tied), clear_divisible(legs[~tied]))
    for label in np.unique(island[tied | offending(legs, match.won_wh)]):
        members = np.flatnonzero(island == label)
        if len(members) <= MAX_SEARCHED_LEGS or tied[members[0]]:
            part = clear_lumpy(legs[members], orders.ties, terms)
        else:
            relaxed = Match(match.won_wh[members], match.price[members])
            part = clear_by_exclusion(legs[members], relaxed)
        match.include(members, part)
    return match
