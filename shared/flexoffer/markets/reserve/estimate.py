"""Estimate a fleet's reserve, around a given baseline or one that is optimised for it."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from flexoffer import FlexOffer, InputError, Schedule, plan
from flexoffer.cores import usable_cores
from flexoffer.directions import DIRECTIONS
from flexoffer.fields import Floats
from flexoffer.markets.reserve.fleet import Fleet
from flexoffer.markets.reserve.limits import ReserveLimits
from flexoffer.markets.reserve.product import Product
from flexoffer.markets.reserve.search.discrete import with_other_baselines
from flexoffer.markets.reserve.search.pdhg import search
from flexoffer.progress import Track, untracked

MAX_SEARCHED_LEVELS = 100_000_000
"""Each takes about 50 bytes."""


@dataclass(frozen=True, eq=False)
class Prices:
    energy_eur_per_mwh: Floats
    reserve_eur_per_mw_h: Floats
    """By direction and slice: what a MW earns in an hour on offer."""

    def __post_init__(self) -> None:
        for name, prices in zip(DIRECTIONS, self.reserve_eur_per_mw_h, strict=True):
            if prices.min() < 0:
                raise InputError(f"the {name} price must be 0 or more, not {prices.min():g}")

    @property
    def table(self) -> Floats:
        return np.vstack([self.energy_eur_per_mwh, self.reserve_eur_per_mw_h])


@dataclass(frozen=True, eq=False)
class Reserve:
    """What a fleet can deliver in a call from each slice, and the baseline for that."""

    product: Product
    fleet: Fleet
    baseline_kw: Floats
    amounts_kw: Floats
    """By direction and slice. Each is for one call, with no other before it."""
    gap: float | None
    """How far the search for the baseline ended from its bound. None if there was none."""

    def called(self, first_slice: int, direction: int) -> dict[str, Schedule]:
        """The schedules that deliver one of the amounts, and then return to the baseline."""
        return self.fleet.called(self.product.calls[first_slice], direction)

    def energy_cost_eur(self, prices: Prices) -> float:
        return self._eur(prices.energy_eur_per_mwh * self.baseline_kw)

    def earnings_eur(self, prices: Prices) -> float:
        return self._eur(prices.reserve_eur_per_mw_h * self.amounts_kw)

    def value_eur(self, prices: Prices) -> float:
        """What an optimised baseline minimises."""
        costs = self.energy_cost_eur(prices) + float(self.fleet.deviation_costs_eur().sum())
        return costs - self.earnings_eur(prices)

    def _eur(self, kw_times_price: Floats) -> float:
        return float(kw_times_price.sum() * self.product.grid.slice_hours / 1000)


def unsteered(offers: Sequence[FlexOffer]) -> dict[str, Schedule]:
    return {offer.id: offer.unsteered_schedule or offer.default_schedule for offer in offers}


def held_reserve(
    offers: Sequence[FlexOffer],
    baseline: Mapping[str, Schedule],
    product: Product,
    track: Track = untracked,
    limits: ReserveLimits | None = None,
) -> Reserve:
    """The reserve around a baseline that stays as it is given."""
    fleet = Fleet(offers, baseline, product, limits or ReserveLimits.none(product.grid))
    return _measure(fleet, None, track)


def optimised_reserve(
    offers: Sequence[FlexOffer],
    product: Product,
    prices: Prices,
    track: Track = untracked,
    limits: ReserveLimits | None = None,
) -> Reserve:
    """The reserve around the baseline whose costs, less the reserve's earnings, are least."""
    limits = limits or ReserveLimits.none(product.grid)
    cheapest = plan(offers, limits.cheapest(prices.energy_eur_per_mwh)).schedules
    baseline = {offer.id: cheapest.get(offer.id, offer.default_schedule) for offer in offers}
    fleet, gap, calls = Fleet(offers, baseline, product, limits), None, len(product.calls)
    if not prices.reserve_eur_per_mw_h[:, :calls].any():
        return _measure(fleet, gap, track)
    if len(fleet.modulating):
        if len(fleet.modulating) * 2 * calls * product.blocks > MAX_SEARCHED_LEVELS:
            raise InputError(
                f"{len(fleet.modulating):,} offers with {2 * calls:,} calls of {product.blocks} "
                "slices are too many to optimise; use longer slices or a shorter horizon, "
                "or hold the baseline"
            )
        table = prices.table / 1000
        table[1:] *= 1 - product.margin
        with _threads() as threads:
            stores = fleet.stores_within_limits()
            levels, gap = search(fleet.modulating, stores, product, table, threads, track)
        fleet.move_baseline(levels)
    found = (_measure(each, gap, track) for each in with_other_baselines(fleet, prices.table))
    return (
        min(found, key=lambda each: each.value_eur(prices))
        if fleet.discrete_offers
        else next(found)
    )


def _measure(fleet: Fleet, gap: float | None, track: Track) -> Reserve:
    product, hours = fleet.product, fleet.grid.slice_hours
    amounts, calls = np.zeros((2, fleet.grid.slices)), product.calls
    with _threads() as threads:
        found = threads.map(fleet.sustained_kwh, calls)
        for call, sustained in zip(track(calls, "Trying each call"), found, strict=True):
            amounts[:, call.first] = np.divide(sustained, hours)
    amounts[amounts < product.min_bid_kw] = 0
    return Reserve(product, fleet, fleet.headroom.load_kwh / hours, amounts, gap)


@contextmanager
def _threads() -> Iterator[Executor]:
    """An interrupt drops the work that has not begun."""
    threads = ThreadPoolExecutor(usable_cores(), "reserve")
    try:
        yield threads
    finally:
        threads.shutdown(cancel_futures=True)
