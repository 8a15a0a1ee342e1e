"""A fleet's reserve, around a baseline that is held or optimised with it."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from flexoffer import FlexOffer, Goal, InputError, Schedule, plan
from flexoffer.engine.pool import usable_cores
from flexoffer.fields import Floats
from fman.progress import Track, untracked
from fman.reserve.fleet import Fleet
from fman.reserve.product import DIRECTIONS, Product
from fman.reserve.search.rewards import search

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

    def _eur(self, kw_times_price: Floats) -> float:
        return float(kw_times_price.sum() * self.product.grid.slice_hours / 1000)


def unsteered(offers: Sequence[FlexOffer]) -> dict[str, Schedule]:
    return {offer.id: offer.unsteered_schedule or offer.default_schedule for offer in offers}


def held_reserve(
    offers: Sequence[FlexOffer],
    baseline: Mapping[str, Schedule],
    product: Product,
    track: Track = untracked,
) -> Reserve:
    return _measure(Fleet(offers, baseline, product.grid), product, None, track)


def optimised_reserve(
    offers: Sequence[FlexOffer], product: Product, prices: Prices, track: Track = untracked
) -> Reserve:
    """Minimise the costs of energy and deviations, less the reserve's earnings."""
    goal = Goal(grid=product.grid, price_eur_per_mwh=prices.energy_eur_per_mwh)
    cheapest = plan(offers, goal).schedules
    baseline = {offer.id: cheapest.get(offer.id, offer.default_schedule) for offer in offers}
    fleet, gap, calls = Fleet(offers, baseline, product.grid), None, len(product.calls)
    if len(fleet.modulating) and prices.reserve_eur_per_mw_h[:, :calls].any():
        if len(fleet.modulating) * 2 * calls * product.blocks > MAX_SEARCHED_LEVELS:
            raise InputError(
                f"{len(fleet.modulating):,} offers with {2 * calls:,} calls of {product.blocks} "
                "slices are too many to optimise; use longer slices or a shorter horizon, "
                "or hold the baseline"
            )
        with _threads() as threads:
            table = prices.table / 1000
            levels, gap = search(fleet.modulating, fleet.stores, product, table, threads, track)
        fleet.move_baseline(levels)
    return _measure(fleet, product, gap, track)


def _measure(fleet: Fleet, product: Product, gap: float | None, track: Track) -> Reserve:
    grid, calls = product.grid, product.calls
    amounts = np.zeros((2, grid.slices))
    with _threads() as threads:
        found = threads.map(fleet.sustained_kwh, calls)
        for call, sustained in zip(track(calls, "Trying each call"), found, strict=True):
            amounts[:, call.first] = sustained
    baseline = fleet.load_kwh(fleet.baseline)
    return Reserve(product, fleet, baseline / grid.slice_hours, amounts / grid.slice_hours, gap)


@contextmanager
def _threads() -> Iterator[Executor]:
    """An interrupt drops the work that has not begun."""
    threads = ThreadPoolExecutor(usable_cores(), "reserve")
    try:
        yield threads
    finally:
        threads.shutdown(cancel_futures=True)
