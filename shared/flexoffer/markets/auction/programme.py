"""State an island as a mixed-integer programme in kWh and EUR, for bids that are no plain flow."""

from collections.abc import Mapping

import numpy as np

from flexoffer.fields import Floats, Ints
from flexoffer.markets.auction.legs import Legs
from flexoffer.markets.auction.linear import Linear, Matrix, Solution, entries, picking
from flexoffer.markets.auction.ties import Ties
from flexoffer.markets.auction.units import TICKS_PER_EUR, WH_PER_KWH


class Programme:
    """An island's MILP. `rules` are each bid's own constraints, with the legs as first columns."""

    def __init__(self, legs: Legs, constraints: Mapping[int, Ties]) -> None:
        self.legs, self.traded = legs, np.arange(len(legs))
        self.flex_legs = {bid: own for bid, own in legs.of_each_bid().items() if bid in constraints}
        self.flex_columns: dict[int, slice] = {}
        parts = [_one_direction(_within_quantity(legs), legs)]
        costs, copies = [np.zeros(parts[0].width)], np.full(len(legs), -1)
        width = parts[0].width
        for bid, own in self.flex_legs.items():
            parts.append(constraints[bid].rules)
            costs.append(constraints[bid].cost_eur)
            copies[own] = width + constraints[bid].traded
            self.flex_columns[bid] = slice(width, width := width + parts[-1].width)
        self.flexible = copies >= 0
        self.rules = Linear.side_by_side(parts).with_rows(
            picking(self.traded[self.flexible]), -picking(copies[self.flexible]), low=0, high=0
        )
        self.cost_eur = np.concatenate(costs)
        self.cost_eur[self.traded] = -legs.sign * legs.limit / TICKS_PER_EUR
        self.excess_demand = entries(legs.product_index, self.traded, legs.sign, legs.product_count)
        self._balanced = self.rules.with_rows(self.excess_demand, low=0, high=0)

    def greatest_welfare(self) -> Solution | None:
        return self._balanced.minimise(self.cost_eur[None])

    def greatest_gain_eur(self, price: Ints) -> float:
        """What the bids would gain if they could trade at will, each leg at its price."""
        cost_eur = self.cost_eur.copy()
        cost_eur[self.traded] = -self.legs.margin(price) / TICKS_PER_EUR
        best = self.rules.minimise(cost_eur[None])
        return -float(cost_eur @ best.values) if best else 0.0

    def shift_cost_eur(self, bid: int, values: Floats) -> float:
        columns = self.flex_columns[bid]
        return float(self.cost_eur[columns] @ values[columns])

    def share_margin(self, values: Floats, price: Ints) -> Floats:
        """Where limit meets price: the most trade, then the most even shares of each leg's size."""
        legs, marginal = self.legs, self.legs.margin(price) == 0
        settled, tied = self.traded[~marginal], self.traded[marginal]
        rules = self._balanced.committed(values)
        rules = rules.with_bounds(settled, values[settled], values[settled])
        sides, side = np.unique(
            2 * legs.product_index[tied] + (legs.sign[tied] > 0), return_inverse=True
        )
        rules, greatest_share = rules.with_columns(len(sides), 0, np.inf)
        max_kwh = legs.max_wh[tied] / WH_PER_KWH
        allowed = entries(np.arange(len(tied)), greatest_share[side], max_kwh, len(tied))
        rules = rules.with_rows(picking(tied), -allowed, high=0)
        _, shared = rules.minimise_in_turn([-_sum_of(tied), _sum_of(greatest_share)])
        return values if shared is None else shared[: len(values)]


def _sum_of(columns: Ints) -> Matrix:
    return entries(0, columns, 1, 1)


def _within_quantity(legs: Legs) -> Linear:
    """A bid wins at most its quantity, and either nothing or at least its minimum."""
    bids = legs[legs.first_legs]
    totals = entries(legs.bid_index, np.arange(len(legs)), 1, len(bids))
    rules = Linear.box(len(legs), 0, legs.max_wh / WH_PER_KWH)
    rules = rules.with_rows(totals, high=bids.quantity_wh / WH_PER_KWH)
    sized = np.flatnonzero(bids.minimum_wh)
    rules, accepted = rules.with_columns(len(sized), 0, 1, integer=True)
    least, most = (
        entries(np.arange(len(sized)), accepted, size_wh[sized] / WH_PER_KWH, len(sized))
        for size_wh in (bids.minimum_wh, bids.quantity_wh)
    )
    return rules.with_rows(totals[sized], -least, low=0).with_rows(totals[sized], -most, high=0)


def _one_direction(rules: Linear, legs: Legs) -> Linear:
    first, second, pairs = legs.opposed, legs.opposed + 1, np.arange(len(legs.opposed))
    rules, takes_first = rules.with_columns(len(pairs), 0, 1, integer=True)
    first_max, second_max = (
        entries(pairs, takes_first, rules.high[leg], len(pairs)) for leg in (first, second)
    )
    rules = rules.with_rows(picking(first), -first_max, high=0)
    return rules.with_rows(picking(second), second_max, high=rules.high[second])
