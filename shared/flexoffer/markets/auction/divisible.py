"""Clear bids as if any part of each could be accepted, and repair that where it cannot."""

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


def violating_legs(legs: Legs, won_wh: Ints) -> Mask:
    """The legs of bids that won less than their minimum, and the lesser of two directions won."""
    total_wh = legs.over_bid(np.add, won_wh)
    violates: Mask = (total_wh > 0) & (total_wh < legs.minimum_wh)
    both = legs.opposed[(won_wh[legs.opposed] > 0) & (won_wh[legs.opposed + 1] > 0)]
    violates[both + (won_wh[both + 1] <= won_wh[both])] = True
    return violates


def clear_by_exclusion(legs: Legs, relaxed: Match) -> Match:
    """Clear an island that is too large to search: exclude violating legs until none is left."""
    match = Match(relaxed.won_wh.copy(), relaxed.price)
    allowed, prices = np.ones(len(legs), bool), np.zeros(legs.product_count, np.int64)
    prices[legs.product_index] = relaxed.price
    while (violates := violating_legs(legs, match.won_wh)).any():
        allowed &= ~violates
        rest = clear_divisible(legs[allowed])
        match.won_wh[violates], match.won_wh[allowed] = 0, rest.won_wh
        prices[legs.product_index[allowed]] = rest.price
    match.price = prices[legs.product_index]
    lost = (legs.sign * legs.limit / TICKS_PER_EUR) @ (relaxed.won_wh - match.won_wh) / WH_PER_KWH
    match.forgone_eur = float(lost)
    return match
