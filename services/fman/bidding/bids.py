"""A fleet's bids: a day-ahead position, and aFRR in both directions."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from flexoffer import FlexOffer, Goal, TimeGrid, check_schedule, plan
from flexoffer.fields import Floats
from fman.bidding.market import Market
from fman.bidding.paper import PaperProgramme
from fman.bidding.programme import Infeasible, SiteProgramme, asked_eur_per_mwh
from fman.bidding.safe import safe_programme
from fman.bidding.sites import Holding, Mask, Site, free_slices
from fman.bidding.switching import switchable
from fman.progress import Track, untracked

_SAMPLE = 8
_SHARES_OF_SLICES = (1.0, 0.75, 0.5, 0.3, 0.15, 0.05)
_SLICES_FOR_SWITCHES = 12
# A sample can be this far under the minimum in a slice where the fleet reaches it.
_NEARLY = 0.7


@dataclass(frozen=True, eq=False)
class Bids:
    market: Market
    holdings: list[Holding]
    reserve_kw: Floats
    """The aFRR bids, with a row for each direction."""
    warnings: list[str]
    unsolved: dict[str, str]
    """By offer id, what it does instead, and why."""
    objective_eur: float = 0.0
    """What the modulating sites earn by the model's own measure, before the bids are rounded."""
    bound_eur: float = 0.0

    @cached_property
    def baseline_kw(self) -> Floats:
        return fleet_kw((each.site for each in self.holdings), self.market.grid)

    @property
    def day_ahead_kw(self) -> Floats:
        rules = self.market.rules
        return rules.energy_bid_kw(rules.product_means(self.baseline_kw, self.market.grid))

    @property
    def free(self) -> Mask:
        return free_slices(self.reserve_kw)


@dataclass
class _Pass:
    holdings: list[Holding] = field(default_factory=list)
    objective_eur: float = 0.0
    bound_eur: float = 0.0
    failed: list[str] = field(default_factory=list)

    def held_kwh(self, slices: int) -> Floats:
        return sum((each.reserve_kwh for each in self.holdings), np.zeros((2, slices)))


def make_bids(offers: Sequence[FlexOffer], market: Market, track: Track = untracked) -> Bids:
    grid, safe = market.grid, market.strategy.model == "safe"
    sites, unsolved = cheapest_sites(offers, grid, market.product_price)
    opened = _best_slices(sites, market, track) if safe else market.for_sale
    found = _hold(sites, market, opened, track, "Finding reserves")
    held_kw = found.held_kwh(grid.slices) / grid.slice_hours
    reserve_kw = market.rules.reserve_bid_kw(held_kw)
    holdings = _trimmed(found.holdings, reserve_kw * grid.slice_hours)
    if safe and (held_kw - reserve_kw).max() > 1e-3:
        holdings = _released(sites, holdings, market, free_slices(reserve_kw), track)
    unsolved |= dict.fromkeys(found.failed, "holds no reserve: its model has no solution")
    warnings = [] if reserve_kw.any() else [_why_no_bid(market, float(held_kw.max()))]
    return Bids(
        market, holdings, reserve_kw, warnings, unsolved, found.objective_eur, found.bound_eur
    )


def cheapest_sites(
    offers: Sequence[FlexOffer], grid: TimeGrid, price: Floats
) -> tuple[list[Site], dict[str, str]]:
    """Each offer with its cheapest schedule, and the reason of each that keeps its default."""
    found = plan(offers, Goal(grid=grid, price_eur_per_mwh=price))
    sites = [Site(o, found.schedules.get(o.id) or o.default_schedule, grid) for o in offers]
    return sites, {name: f"keeps its default: {why}" for name, why in found.unplanned.items()}


def fleet_kw(sites: Iterable[Site], grid: TimeGrid) -> Floats:
    return sum((site.load_kwh for site in sites), np.zeros(grid.slices)) / grid.slice_hours


def _best_slices(sites: Sequence[Site], market: Market, track: Track) -> Mask:
    """Each slice with a bid is one less to recover in. A sample tries the best few, and more."""
    grid, for_sale = market.grid, market.for_sale
    ranked = sorted(sites, key=lambda site: (site.modulates, _size(site)))
    count = min(_SAMPLE, len(ranked))
    sample = [ranked[(2 * n + 1) * len(ranked) // (2 * count)] for n in range(count)]
    to_fleet_kw = sum(map(_size, sites)) / max(sum(map(_size, sample)), 1e-9) / grid.slice_hours
    worth = np.where(for_sale, market.worth, 0).max(axis=0)
    rank = np.argsort(np.argsort(-worth, kind="stable"))

    def tried(opened: Mask) -> tuple[tuple[float, float], Mask, Floats]:
        found = _hold(sample, market, opened, track, f"Trying {opened.any(axis=0).sum()} slices")
        held_kw = found.held_kwh(grid.slices) * to_fleet_kw
        unsold_kwh = (held_kw - market.rules.reserve_bid_kw(held_kw)) / max(to_fleet_kw, 1e-9)
        switched_kwh = sum(each.reserve_kwh for each in found.holdings if each.switched)
        earned = (
            found.objective_eur + float((market.worth * (switched_kwh - unsold_kwh)).sum()) / 1e3
        )
        sells = bool(market.rules.reserve_bid_kw(held_kw).any())
        # While no choice reaches the minimum, the one that comes nearest is the best.
        return (sells, earned if sells else float(held_kw.max())), opened, held_kw

    counts = {int(np.ceil(share * (worth > 0).sum())) for share in _SHARES_OF_SLICES}
    best = max((tried(for_sale & (rank < n)) for n in sorted(counts)), key=lambda each: each[0])
    reaching = best[1] & (best[2] > _NEARLY * market.rules.min_bid_kw)
    if reaching.any() and (reaching != best[1]).any():
        best = max(best, tried(reaching), key=lambda each: each[0])
    return best[1]


def _size(site: Site) -> float:
    return float(np.sum((site.offer.max_energy_kwh - site.offer.min_energy_kwh) / site.cop))


def _hold(sites: Sequence[Site], market: Market, opened: Mask, track: Track, task: str) -> _Pass:
    free, found = free_slices(opened), _Pass()
    whole = {site.offer.id: site for site in sites if not site.modulates}
    for site in track([site for site in sites if site.modulates], task):
        solved = []
        for variant in site.variants():
            with suppress(Infeasible):
                programme = _programme(variant, market, np.where(opened, np.inf, 0.0), free)
                solved.append((programme.relaxed_eur(), programme.solve(), programme.holding()))
        if not solved:
            found.failed.append(site.offer.id)
            found.holdings.append(Holding.without_reserve(site))
            continue
        bound_eur, earned_eur, holding = max(solved, key=lambda each: each[1])
        found.holdings.append(holding)
        found.objective_eur += earned_eur
        found.bound_eur += bound_eur
    worth = np.where(opened, market.worth, 0.0)
    for product in np.argsort(-worth, axis=None, kind="stable")[:_SLICES_FOR_SWITCHES].tolist():
        direction, t = divmod(product, market.grid.slices)
        willing = [s for s in whole.values() if worth[direction, t] > _asking(s, market, direction)]
        for holding in switchable(willing, t, direction, free):
            del whole[holding.site.offer.id]
            found.holdings.append(holding)
    found.holdings += map(Holding.without_reserve, whole.values())
    return found


def _asking(site: Site, market: Market, direction: int) -> float:
    return market.strategy.activation_share * float(asked_eur_per_mwh(site)[direction].max())


def _programme(site: Site, market: Market, most_kwh: Floats, free: Mask) -> SiteProgramme:
    strategy, cost = market.strategy, market.energy_cost
    if strategy.model == "safe":
        worth = market.worth.copy()
        worth[:, site.span] -= strategy.activation_share * asked_eur_per_mwh(site)
        discomfort = strategy.discomfort_eur_per_k_hour
        programme = safe_programme(site, cost, worth, most_kwh, free, discomfort)
    else:
        programme = PaperProgramme(site, market, most_kwh)
    programme.level_products(market.rules.products(market.grid))
    return programme


def _trimmed(holdings: Sequence[Holding], bid_kwh: Floats) -> list[Holding]:
    """Whole sites stay in a slice that has a bid, and the others share the rest of it."""
    none = np.zeros_like(bid_kwh)
    whole = sum((each.reserve_kwh for each in holdings if each.switched), none)
    divisible = sum((each.reserve_kwh for each in holdings if not each.switched), none)
    share = np.clip((bid_kwh - whole) / np.maximum(divisible, 1e-12), 0, 1)

    def trimmed(each: Holding) -> Holding:
        if not each.switched:
            return replace(each, reserve_kwh=each.reserve_kwh * share)
        return each if (each.reserve_kwh * bid_kwh).any() else Holding.without_reserve(each.site)

    return list(map(trimmed, holdings))


def _released(
    cheapest: Sequence[Site], holdings: Sequence[Holding], market: Market, free: Mask, track: Track
) -> list[Holding]:
    """Headroom for a reserve that is not sold would only cost, so the baselines are made again."""
    by_id = {each.site.offer.id: each for each in holdings}
    for site in track([site for site in cheapest if site.modulates], "Fitting to the bids"):
        first = by_id[site.offer.id]
        try:
            own = first.site if first.reserve_kwh.any() else site
            programme = _programme(own, market, first.reserve_kwh, free)
            for variable in (*programme.increase, *programme.decrease):
                variable.SetLb(variable.ub())
            programme.solve()
        except Infeasible:
            continue  # The first baseline carries the smaller reserve too.
        if not check_schedule(site.offer, (holding := programme.holding()).site.schedule):
            by_id[site.offer.id] = holding
    return list(by_id.values())


def _why_no_bid(market: Market, most_kw: float) -> str:
    if not market.for_sale.any():
        return "no aFRR is bid: no slice has a balancing price that beats its day-ahead price"
    if most_kw < 1e-3:
        return "no aFRR is bid: no device can hold reserve at a gain"
    return (
        f"the fleet is too small for aFRR: it holds at most {most_kw:,.1f} kW, and the minimum bid "
        f"is {market.rules.min_bid_kw:,g} kW; it would take about "
        f"{market.rules.min_bid_kw / most_kw:,.1f} times these devices"
    )
