"""Clear an island with FlexOffers, minimum sizes or bids in both directions, as a MILP."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from flexoffer.fields import Floats, Ints
from flexoffer.market_messages import AuctionRules
from flexoffer.markets.auction.duals import NOISE_KWH, supporting_prices
from flexoffer.markets.auction.flow import rounded
from flexoffer.markets.auction.legs import Legs
from flexoffer.markets.auction.linear import Solution
from flexoffer.markets.auction.match import Match
from flexoffer.markets.auction.programme import Programme
from flexoffer.markets.auction.ties import Ties
from flexoffer.markets.auction.units import TICKS_PER_EUR, WH_PER_KWH

_SINGLE_EXCLUSION_ROUNDS = 10
"""Each of these rounds excludes only the worst bid. Later rounds exclude all that are at fault."""


def clear_discrete(legs: Legs, constraints: Mapping[int, Ties], terms: AuctionRules) -> Match:
    """Maximise welfare. While every price leaves some bid a loss, exclude it and solve again."""
    match = Match(np.zeros(len(legs), np.int64), np.zeros(len(legs), np.int64))
    prices = np.add(*legs.limit_range()) // 2
    allowed, rounds, bound_eur = np.arange(len(legs)), 0, loose_bound_eur(legs)
    while len(allowed):
        programme = Programme(legs[allowed], constraints)
        best, rounds = programme.greatest_welfare(), rounds + 1
        if best and rounds == 1:
            bound_eur = -best.bound
        attempt = _price_and_schedule(programme, best, constraints, terms)
        if isinstance(attempt, _Priced):
            match.include(allowed, attempt.match)
            prices[legs.product_index[allowed]] = attempt.match.price
            welfare_eur, gains_eur = attempt.welfare_eur, attempt.flex_gains_eur
            break
        excluded = attempt[:1] if rounds <= _SINGLE_EXCLUSION_ROUNDS else attempt
        allowed = allowed[~np.isin(legs.bid[allowed], excluded)]
    else:
        welfare_eur, gains_eur = 0, {}
    match.price = prices[legs.product_index]
    match.forgone_eur = max(bound_eur - welfare_eur, 0)
    match.rejected_in_the_money = _rejected_in_the_money(legs, constraints, match.price, gains_eur)
    return match


class _Priced(NamedTuple):
    """A priced match, with its welfare and the FlexOffers' gains before the rounding to Wh."""

    match: Match
    welfare_eur: float
    flex_gains_eur: dict[int, float]


def _price_and_schedule(
    programme: Programme,
    best: Solution | None,
    constraints: Mapping[int, Ties],
    terms: AuctionRules,
) -> _Priced | list[int]:
    """Prices, awards and schedules, or else the bids that are in the way, the worst first."""
    if best is None or (price := supporting_prices(programme, best.values, terms)) is None:
        return _bids_to_exclude(programme, constraints)
    if loss_making := _loss_making_bids(programme, best.values, price):
        return loss_making
    values = programme.share_margin(best.values, price)
    match, unscheduled = _in_whole_wh(programme, constraints, values, price)
    welfare_eur = -float(programme.cost_eur @ values)
    return unscheduled or _Priced(match, welfare_eur, _flex_gains_eur(programme, values, price))


def loose_bound_eur(legs: Legs) -> float:
    """A bound on welfare that needs no solver: every leg trades in full, at a price of zero."""
    return float(np.maximum(legs.sign * legs.limit, 0) @ legs.max_wh) / TICKS_PER_EUR / WH_PER_KWH


def _bids_to_exclude(programme: Programme, constraints: Mapping[int, Ties]) -> list[int]:
    """The bids to exclude when a solver fails, so that the rest of the island can still trade."""
    legs = programme.legs

    def orders_of_magnitude(bid: int) -> float:
        factors = np.abs(
            np.concatenate([constraints[bid].rules.matrix.data, constraints[bid].cost_eur])
        )
        return float(np.ptp(np.log10(factors[factors > 0])))

    badly_scaled = sorted(programme.flex_legs, key=orders_of_magnitude, reverse=True)
    discrete = [*legs.bid[legs.minimum_wh > 0].tolist(), *legs.bid[legs.opposed].tolist()]
    return badly_scaled + discrete or legs.bid.tolist()


def _leg_gains_eur(programme: Programme, values: Floats, price: Ints) -> Floats:
    return programme.legs.margin(price) / TICKS_PER_EUR * values[programme.traded]


def _flex_gains_eur(programme: Programme, values: Floats, price: Ints) -> dict[int, float]:
    gains_eur = _leg_gains_eur(programme, values, price)
    return {
        bid: float(gains_eur[own].sum()) - programme.shift_cost_eur(bid, values)
        for bid, own in programme.flex_legs.items()
    }


def _loss_making_bids(programme: Programme, values: Floats, price: Ints) -> list[int]:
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
    programme: Programme, constraints: Mapping[int, Ties], values: Floats, price: Ints
) -> tuple[Match, list[int]]:
    """The awards with their schedules, and the FlexOffers for which none passed the check."""
    match = Match(rounded(programme.legs, values[programme.traded] * WH_PER_KWH), price)
    unscheduled = []
    for bid, own in programme.flex_legs.items():
        if not match.won_wh[own].any():
            continue
        if schedule := constraints[bid].schedule(
            values[programme.flex_columns[bid]], match.won_wh[own]
        ):
            match.schedules[bid] = schedule
            match.shift_cost_eur += programme.shift_cost_eur(bid, values)
        else:
            unscheduled.append(bid)
    return match, unscheduled


def _rejected_in_the_money(
    legs: Legs, constraints: Mapping[int, Ties], price: Ints, gains_eur: dict[int, float]
) -> set[int]:
    return {
        bid
        for bid, own in legs.of_each_bid().items()
        if bid in constraints
        and Programme(legs[own], constraints).greatest_gain_eur(price[own])
        > gains_eur.get(bid, 0) + _rounding_eur(2 * legs.max_wh[own].sum() / WH_PER_KWH)
    }
