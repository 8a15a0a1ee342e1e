"""Clearing an island with FlexOffers, minimum sizes or bids in both directions."""

from collections.abc import Mapping
from itertools import count

import numpy as np

from flexoffer.fields import Floats, Ints
from flexoffer.market import Terms
from fmar.clearing.duals import NOISE_KWH, supporting_prices
from fmar.clearing.flow import rounded
from fmar.clearing.legs import Legs
from fmar.clearing.match import Match
from fmar.clearing.programme import Programme
from fmar.clearing.ties import Ties
from fmar.clearing.units import TICKS_PER_EUR, WH_PER_KWH

_PATIENT_ROUNDS = 10
"""For this many rounds only the worst loser is excluded; after that, all of them."""


def clear_lumpy(legs: Legs, ties: Mapping[int, Ties], terms: Terms) -> Match:
    """The greatest welfare. While no prices spare every bid a loss, losers are left out."""
    match = Match(np.zeros(len(legs), np.int64), np.zeros(len(legs), np.int64))
    prices, gains_eur = np.add(*legs.limit_range()) // 2, dict[int, float]()
    allowed, bound_eur, welfare_eur = np.arange(len(legs)), None, 0.0
    for round_number in count(1):
        if not len(allowed):
            break
        programme = Programme(legs[allowed], ties)
        best = programme.greatest_welfare()
        if bound_eur is None:
            bound_eur = -best.bound if best else _crude_bound_eur(legs)
        price = supporting_prices(programme, best.values, terms) if best else None
        if best is None or price is None:
            excluded = _hardest_bids(programme, ties)
        elif losers := _losers(programme, best.values, price):
            excluded = losers[:1] if round_number <= _PATIENT_ROUNDS else losers
        else:
            values = programme.share_margin(best.values, price)
            part, excluded = _in_whole_wh(programme, ties, values, price)
            if not excluded:
                match.include(allowed, part)
                prices[legs.market[allowed]] = price
                gains_eur = _flex_gains_eur(programme, values, price)
                welfare_eur = -float(programme.cost_eur @ values)
                break
        allowed = allowed[~np.isin(legs.bid[allowed], excluded)]
    match.price = prices[legs.market]
    match.forgone_eur = max((bound_eur or 0) - welfare_eur, 0)
    match.regretful = _regretful(legs, ties, match.price, gains_eur)
    return match


def _crude_bound_eur(legs: Legs) -> float:
    return float(np.maximum(legs.sign * legs.limit, 0) @ legs.room_wh) / TICKS_PER_EUR / WH_PER_KWH


def _hardest_bids(programme: Programme, ties: Mapping[int, Ties]) -> list[int]:
    """Whom to leave out when a solver gives up, so that the rest of the island can still trade."""
    legs = programme.legs
    lumpy = [
        *legs.bid[legs.minimum_wh > 0].tolist(),
        *legs.bid[legs.opposed].tolist(),
        *(bid for bid in programme.flex_legs if ties[bid].rules.integer.any()),
    ]
    return lumpy or list(programme.flex_legs) or legs.bid.tolist()


def _leg_gains_eur(programme: Programme, values: Floats, price: Ints) -> Floats:
    return programme.legs.margin(price) / TICKS_PER_EUR * values[programme.traded]


def _flex_gains_eur(programme: Programme, values: Floats, price: Ints) -> dict[int, float]:
    gains_eur = _leg_gains_eur(programme, values, price)
    return {
        bid: float(gains_eur[own].sum()) - programme.shift_cost_eur(bid, values)
        for bid, own in programme.flex_legs.items()
    }


def _losers(programme: Programme, values: Floats, price: Ints) -> list[int]:
    """The bids that would trade at a loss, the greatest loss first."""
    legs, traded_kwh = programme.legs, values[programme.traded]
    gains_eur = _leg_gains_eur(programme, values, price)
    losses_eur: dict[int, float] = {}
    for leg in np.flatnonzero((gains_eur < 0) & (traded_kwh > NOISE_KWH) & ~programme.flexible):
        bid = int(legs.bid[leg])
        losses_eur[bid] = losses_eur.get(bid, 0) - gains_eur[leg]
    for bid, gain_eur in _flex_gains_eur(programme, values, price).items():
        if gain_eur < -_rounding_eur(traded_kwh[programme.flex_legs[bid]].sum()):
            losses_eur[bid] = -gain_eur
    return sorted(losses_eur, key=lambda bid: (-losses_eur[bid], -bid))


def _rounding_eur(energy_kwh: float) -> float:
    """The most that rounding prices to ticks can change the worth of this energy."""
    return (energy_kwh + 1) / TICKS_PER_EUR


def _in_whole_wh(
    programme: Programme, ties: Mapping[int, Ties], values: Floats, price: Ints
) -> tuple[Match, list[int]]:
    """The awards with their schedules, and the FlexOffers for which none passed the check."""
    match = Match(rounded(programme.legs, values[programme.traded] * WH_PER_KWH), price)
    unscheduled = []
    for bid, own in programme.flex_legs.items():
        if not match.won_wh[own].any():
            continue
        if schedule := ties[bid].schedule(values[programme.flex_columns[bid]], match.won_wh[own]):
            match.schedules[bid] = schedule
            match.shift_cost_eur += programme.shift_cost_eur(bid, values)
        else:
            unscheduled.append(bid)
    return match, unscheduled


def _regretful(
    legs: Legs, ties: Mapping[int, Ties], price: Ints, gains_eur: dict[int, float]
) -> set[int]:
    return {
        bid
        for bid, own in legs.of_each_bid().items()
        if bid in ties
        and Programme(legs[own], ties).greatest_gain_eur(price[own])
        > gains_eur.get(bid, 0) + _rounding_eur(2 * legs.room_wh[own].sum() / WH_PER_KWH)
    }
