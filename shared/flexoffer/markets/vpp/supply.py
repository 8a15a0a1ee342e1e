"""What the stores can deliver in one direction beside given schedules, within the connection."""

from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from flexoffer.fields import Floats, Ints
from flexoffer.markets.vpp import rebound
from flexoffer.markets.vpp.calls import Calls

_HALVINGS = 12


class Supply:
    """`s` is a scenario and `t` a call's first slice. Each amount comes from the cheapest stores.

    `beside` is what other devices deliver, in each slice of the call and its rebound.
    """

    def __init__(self, calls: Calls, offers_kwh: Floats, loads: Floats) -> None:
        self.calls, self._energy = calls, calls.suppliers.energy(offers_kwh)
        self._totals = calls.running_supply(self._energy)
        self._spans = [slice(*ends) for ends in pairwise(calls.firsts.tolist())]
        self.ahead, self.back = (calls.market.free(loads, way * calls.sign) for way in (1, -1))
        """By scenario and slice: what the connection has free for a call, and for a rebound."""
        self.ready = np.array([self._totals[:, own].max(axis=1, initial=0) for own in self._spans])
        stores = calls.suppliers.stores
        quickest = (
            self._energy - stores.least_kwh if calls.sign > 0 else stores.most_kwh - self._energy
        )
        self._quickest = np.array([quickest[own].sum(axis=0) for own in self._spans])

    def best(self) -> tuple[Floats, Floats]:
        """By slice: the amount that every scenario can deliver, and its expected profit."""
        calls = self.calls
        ahead = np.append(self.ahead.min(axis=0), np.zeros(calls.length - 1))
        most = sliding_window_view(ahead, calls.length).min(axis=1)
        amounts = np.min([calls.clear(self._totals, 1e-9)[0], self.ready.min(axis=0), most], axis=0)
        for s in np.flatnonzero((self._quickest > self.back).any(axis=1)).tolist():
            for t in np.flatnonzero(amounts).tolist():
                amounts[t] = self._fitted(s, t, amounts[t])
        profit = calls.pay * amounts
        for probability, own in zip(calls.market.probability, self._spans, strict=True):
            taken = np.diff(np.minimum(self._totals[:, own], amounts[:, None]), axis=1, prepend=0)
            profit -= probability * (taken * calls.sorted_costs[:, own]).sum(axis=1)
        return np.where(profit > 0, amounts, 0), np.maximum(profit, 0)

    def costs(self, s: int, t: int, amounts: Floats) -> Floats:
        totals = np.append(0, self._totals[t, self._spans[s]])
        costs = np.diff(totals) * self.calls.sorted_costs[t, self._spans[s]]
        return np.asarray(np.interp(amounts, totals, np.append(0, costs.cumsum())))

    def fits(self, s: int, t: int, amount: float, beside: Floats | float = 0.0) -> bool:
        """Whether the connection can carry the rebound."""
        call = self.calls.starting(t)
        spare = (self.back[s] - self._quickest[s])[t : call.back] + beside
        return bool((spare[self.calls.length :] >= 0).all() or self.answer(s, t, amount, beside)[2])

    def answer(
        self, s: int, t: int, amount: float, beside: Floats | float
    ) -> tuple[Ints, Floats, bool]:
        """The stores that answer, their changes from slice `t` on, and whether those fit."""
        calls, own, call = self.calls, self._spans[s], self.calls.starting(t)
        taken = np.diff(np.minimum(self._totals[t, own], amount), prepend=0)
        who, free = calls.order[t, own][taken > 0], self.back[s, t : call.back] + beside
        given = calls.suppliers.stores, self._energy, self._slack
        return who, *rebound.answer(*given, who, taken[taken > 0], calls.sign, call, free)

    @cached_property
    def _slack(self) -> Floats:
        return rebound.slack(self.calls.suppliers.stores, self._energy, self.calls.sign)

    def _fitted(self, s: int, t: int, amount: float) -> float:
        if self.fits(s, t, amount):
            return amount
        low, high = 0.0, amount
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if self.fits(s, t, middle) else (low, middle)
        return low
