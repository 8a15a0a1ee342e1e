"""The greatest welfare of a book by HiGHS, in a model that shares nothing with the market's.

A FlexOffer is written once for each start, and scaled by whether that start is chosen.
"""

from collections import defaultdict
from datetime import timedelta

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from tests.library.auction.books import SIGN

_LARGE = 100


class _Model:
    def __init__(self):
        self.columns, self.rows, self.balances = [], [], defaultdict(dict)

    def variable(self, low, high, worth=0.0, whole=False):
        self.columns.append((low, high, -worth, whole))
        return len(self.columns) - 1

    def bound(self, terms, low=-np.inf, high=np.inf):
        self.rows.append((terms, low, high))

    def solve(self):
        for terms in self.balances.values():
            self.bound(terms, 0, 0)
        matrix = np.zeros((len(self.rows), len(self.columns)))
        for index, (terms, _, _) in enumerate(self.rows):
            matrix[index, list(terms)] = list(terms.values())
        low, high, cost, whole = np.array(self.columns).T
        rows = LinearConstraint(matrix, *np.array([row[1:] for row in self.rows]).T)
        exact = {"mip_rel_gap": 0}
        return -milp(
            cost, integrality=whole, bounds=Bounds(low, high), constraints=rows, options=exact
        ).fun


def greatest_welfare(book):
    model = _Model()
    for bid in book.bids:
        sign, trades = SIGN[bid.side], {}
        for product, price in _limits(bid, book.delivery):
            trades[product] = model.variable(0, _LARGE, sign * price)
            model.balances[product][trades[product]] = sign
        accepted, total = model.variable(0, 1, whole=True), dict.fromkeys(trades.values(), 1)
        model.bound(total | {accepted: -(bid.quantity_kwh or _LARGE)}, high=0)
        model.bound(total | {accepted: -bid.min_quantity_kwh}, low=0)
        for (area, direction, start), trade in trades.items():
            if direction == "increase" and (area, "decrease", start) in trades:
                rises = model.variable(0, 1, whole=True)
                model.bound({trade: 1, rises: -_LARGE}, high=0)
                model.bound({trades[area, "decrease", start]: 1, rises: _LARGE}, high=_LARGE)
        if bid.flex_offer:
            _tie(model, bid.flex_offer, trades, book.delivery)
    return model.solve()


def _times(delivery):
    return [delivery.start + timedelta(hours=n) for n in range(delivery.slices)]


def _limits(bid, delivery):
    for offer in bid.offers:
        yield (offer.area, offer.direction, offer.start), offer.price_eur_per_kwh
    for time in _times(delivery) if bid.flex_offer else ():
        asked, area = bid.flex_offer.deviation_prices, bid.flex_offer.location
        yield (area, "increase", time), asked.increase_eur_per_kwh
        yield (area, "decrease", time), asked.decrease_eur_per_kwh


def _tie(model, offer, trades, delivery):
    drawn, choices = defaultdict(dict), {}
    for shift in range(offer.time_flexibility // offer.step + 1):
        chosen = model.variable(0, 1, -shift * offer.deviation_prices.shift_eur_per_hour, True)
        choices[chosen] = 1
        for index, energy in enumerate(_profile(model, offer, chosen)):
            drawn[offer.earliest_start + (shift + index) * offer.step] |= energy
    model.bound(choices, 1, 1)
    default = {
        offer.earliest_start + index * offer.step: kwh
        for index, kwh in enumerate(offer.default_schedule.energy_kwh)
    }
    for time in _times(delivery):
        up, down = (trades[offer.location, way, time] for way in ("increase", "decrease"))
        model.bound(drawn[time] | {up: -1, down: 1}, default.get(time, 0), default.get(time, 0))


def _profile(model, offer, chosen):
    def within(terms, low, high, constant=0.0):
        model.bound(terms | {chosen: constant - low}, low=0)
        model.bound(terms | {chosen: constant - high}, high=0)

    state, total, stored = offer.state, {}, {}
    unsteered = state and state.initial
    for most in offer.max_energy_kwh:
        taken, given = model.variable(0, _LARGE), model.variable(0, _LARGE)
        taking = model.variable(0, 1, whole=True)
        model.bound({taken: 1, taking: -_LARGE}, high=0)
        model.bound({given: 1, taking: _LARGE}, high=_LARGE)
        energy = {taken: 1, given: -1}
        within(energy, offer.min_energy_kwh, most)
        total |= energy
        if state:
            stored = {column: factor * state.retention for column, factor in stored.items()}
            stored |= {taken: state.gain, given: -(state.discharge_gain or state.gain)}
            unsteered = state.retention * unsteered + state.drift
            within(stored, state.low, state.high, unsteered)
        yield energy
    if offer.total_energy:
        within(total, offer.total_energy.min_kwh, offer.total_energy.max_kwh)
