"""Make a fleet's bids: a day-ahead position, and aFRR capacity in both directions."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from flexoffer import FlexOffer, Goal, Method, TimeGrid, plan
from flexoffer.fields import Floats
from flexoffer.markets.afrr.allocation import allocate, asset_programme, best_slices, held_kwh
from flexoffer.markets.afrr.assets import Allocation, Asset, Mask, free_slices
from flexoffer.markets.afrr.groups import GroupModel, solve_fleet
from flexoffer.markets.afrr.headroom import Headroom
from flexoffer.markets.afrr.market import Market
from flexoffer.markets.afrr.programme import AssetProgramme
from flexoffer.progress import Track, untracked


@dataclass(frozen=True, eq=False)
class Bids:
    """The bids, and each asset's part in them."""

    market: Market
    allocations: list[Allocation]
    reserve_kw: Floats
    """The aFRR bids, with a row for each direction."""
    warnings: list[str]
    unsolved: dict[str, str]
    """By offer id, what it does instead, and why."""
    objective_eur: float = 0.0
    """What the modulating assets earn by the model's own measure, before the bids are rounded."""
    bound_eur: float = 0.0

    @cached_property
    def baseline_kw(self) -> Floats:
        return fleet_kw((each.asset for each in self.allocations), self.market.grid)

    @property
    def day_ahead_kw(self) -> Floats:
        rules = self.market.rules
        return rules.energy_bid_kw(rules.product_means(self.baseline_kw, self.market.grid))

    @property
    def free(self) -> Mask:
        return free_slices(self.reserve_kw)


def make_bids(
    offers: Sequence[FlexOffer],
    market: Market,
    track: Track = untracked,
    headroom: Headroom | None = None,
) -> Bids:
    """Choose baselines and reserves that earn the most, within the grid's limits if given."""
    grid = market.grid
    safe = market.strategy.model == "safe"
    headroom = headroom or Headroom(market.grid)
    assets, unsolved = cheapest_assets(offers, headroom, market.product_price)
    start = list(map(Allocation.without_reserve, assets))
    spare = headroom.beside(start)
    opened = best_slices(start, market, spare, track) if safe else market.for_sale
    found = allocate(start, market, opened, spare, track, "Finding reserves")
    held_kw = held_kwh(found, grid) / grid.slice_hours
    reserve_kw = market.rules.reserve_bid_kw(held_kw)
    allocations = _cut_to_bids(list(found.allocations.values()), reserve_kw * grid.slice_hours)
    if safe and (held_kw - reserve_kw).max() > 1e-3:
        allocations = _replanned_for_bids(
            assets, allocations, market, free_slices(reserve_kw), headroom, track
        )
    unsolved |= dict.fromkeys(found.failed, "holds no reserve: its model has no solution")
    warnings = [] if reserve_kw.any() else [_why_no_bid(market, float(held_kw.max()), headroom)]
    warnings += headroom.beside(allocations).warnings
    return Bids(
        market, allocations, reserve_kw, warnings, unsolved, found.earned_eur, found.bound_eur
    )


def cheapest_assets(
    offers: Sequence[FlexOffer], headroom: Headroom, price: Floats, method: Method | None = None
) -> tuple[list[Asset], dict[str, str]]:
    """The cheapest plan within the limits, and the reason of each offer that keeps its default."""
    found = plan(
        offers, headroom.imposed_on(Goal(grid=headroom.grid, price_eur_per_mwh=price)), method
    )
    assets = [
        Asset(o, found.schedules.get(o.id) or o.default_schedule, headroom.grid) for o in offers
    ]
    return assets, {name: f"keeps its default: {why}" for name, why in found.unplanned.items()}


def fleet_kw(assets: Iterable[Asset], grid: TimeGrid) -> Floats:
    return sum((asset.load_kwh for asset in assets), np.zeros(grid.slices)) / grid.slice_hours


def _cut_to_bids(allocations: Sequence[Allocation], bid_kwh: Floats) -> list[Allocation]:
    """Cut the reserves down to the bids.

    An asset that switches keeps its reserve in a slice that has a bid. The others share the rest.
    """
    none = np.zeros_like(bid_kwh)
    whole = sum((each.reserve_kwh for each in allocations if each.switched), none)
    divisible = sum((each.reserve_kwh for each in allocations if not each.switched), none)
    share = np.clip((bid_kwh - whole) / np.maximum(divisible, 1e-12), 0, 1)

    def trimmed(each: Allocation) -> Allocation:
        if not each.switched:
            return replace(each, reserve_kwh=each.reserve_kwh * share)
        return (
            each if (each.reserve_kwh * bid_kwh).any() else Allocation.without_reserve(each.asset)
        )

    return list(map(trimmed, allocations))


def _replanned_for_bids(
    cheapest: Sequence[Asset],
    allocations: Sequence[Allocation],
    market: Market,
    free: Mask,
    headroom: Headroom,
    track: Track,
) -> list[Allocation]:
    """Plan the baselines again for just the reserve that is bid, since any more only costs.

    An asset with no solution keeps its first baseline, which carries the smaller reserve too.
    """
    plain = list(map(Allocation.without_reserve, cheapest))
    if free.all() and market.strategy.ramp_kw_per_hour is None:
        allocations = plain
    elif not headroom:
        pairs = zip(allocations, plain, strict=True)
        allocations = [
            h if h.reserve_kwh.any() or h.extent_kwh is not None else p for h, p in pairs
        ]
    sold_kwh = {each.asset.offer.id: each.reserve_kwh for each in allocations}

    def build(asset: Asset, beside: AssetProgramme | None) -> AssetProgramme:
        programme = asset_programme(market, sold_kwh[asset.offer.id], free, asset, beside)
        for variable in (*programme.increase, *programme.decrease):
            variable.SetLb(variable.ub())
        return programme

    model = GroupModel(build, free, market.rules.products(market.grid))
    found = solve_fleet(
        allocations, model, headroom.beside(allocations), track, "Fitting to the bids"
    )
    return list(found.allocations.values())


def _why_no_bid(market: Market, most_kw: float, headroom: Headroom) -> str:
    within = " within the limits" if headroom else ""
    if not market.for_sale.any():
        return "no aFRR is bid: no slice has a balancing price that beats its day-ahead price"
    if most_kw < 1e-3:
        return f"no aFRR is bid: no device can hold reserve at a gain{within}"
    return (
        f"the fleet is too small for aFRR: it holds at most {most_kw:,.1f} kW{within}, and the "
        f"minimum bid is {market.rules.min_bid_kw:,g} kW; it would take about "
        f"{market.rules.min_bid_kw / most_kw:,.1f} times these devices"
    )
