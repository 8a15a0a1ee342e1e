"""Clearing by flows alone."""

import numpy as np

from flexoffer.fields import Ints
from flexoffer.markets.auction.equilibrium import middle_prices
from flexoffer.markets.auction.flow import greatest_welfare
from flexoffer.markets.auction.legs import Legs
from flexoffer.markets.auction.linear import Mask
from flexoffer.markets.auction.match import Match
from flexoffer.markets.auction.rationing import share_margin
from flexoffer.markets.auction.units import TICKS_PER_EUR, WH_PER_KWH


def clear_divisible(legs: Legs) -> Match:
    """The equilibrium, if minimum sizes and the rule of one direction are set aside."""
    if not len(legs):
        return Match(np.zeros(0, np.int64), np.zeros(0, np.int64))
    won_wh = greatest_welfare(legs)
    price = middle_prices(legs, won_wh)
    return Match(share_margin(legs, won_wh, price), price)


def offending(legs: Legs, won_wh: Ints) -> Mask:
    """The legs of bids that won less than their minimum, and the lesser of two directions won."""
    total_wh = legs.over_bid(np.add, won_wh)
    offends: Mask = (total_wh > 0) & (total_wh < legs.minimum_wh)
    both = legs.opposed[(won_wh[legs.opposed] > 0) & (won_wh[legs.opposed + 1] > 0)]
    offends[both + (won_wh[both + 1] <= won_wh[both])] = True
    return offends


def clear_by_exclusion(legs: Legs, relaxed: Match) -> Match:
    """For an island too large to search: strike out what offends, until nothing does."""
    match = Match(relaxed.won_wh.copy(), relaxed.price)
    allowed, prices = np.ones(len(legs), bool), np.zeros(legs.markets, np.int64)
    prices[legs.market] = relaxed.price
    while (offends := offending(legs, match.won_wh)).any():
        allowed &= ~offends
        rest = clear_divisible(legs[allowed])
        match.won_wh[offends], match.won_wh[allowed] = 0, rest.won_wh
        prices[legs.market[allowed]] = rest.price
    match.price = prices[legs.market]
    lost = (legs.sign * legs.limit / TICKS_PER_EUR) @ (relaxed.won_wh - match.won_wh) / WH_PER_KWH
    match.forgone_eur = float(lost)
    return match
