"""Choose the slices in which a fleet bids, and allocate reserve to its assets in them."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from flexoffer import TimeGrid
from flexoffer.fields import Floats
from flexoffer.markets.afrr.assets import Allocation, Asset, Mask, free_slices
from flexoffer.markets.afrr.groups import FleetSolution, GroupModel, sizes, solve_fleet
from flexoffer.markets.afrr.headroom import Headroom
from flexoffer.markets.afrr.market import Market
from flexoffer.markets.afrr.paper import PaperProgramme
from flexoffer.markets.afrr.programme import AssetProgramme, asked_eur_per_mwh
from flexoffer.markets.afrr.safe import SafeProgramme
from flexoffer.markets.afrr.switching import switchable
from flexoffer.progress import Track

_SAMPLE = 8
_SHARES_OF_SLICES = (1.0, 0.75, 0.5, 0.3, 0.15, 0.05)
_SLICES_FOR_SWITCHES = 12
# A sample can be this far under the minimum in a slice where the fleet reaches it.
_NEARLY = 0.7


def best_slices(start: Sequence[Allocation], market: Market, spare: Headroom, track: Track) -> Mask:
    """By direction and slice, where to bid.

    Each slice with a bid is one less to recover in. So a sample of the assets tries bidding in only
    the best-paid slices, and then in more and more of them.
    """
    grid, for_sale = market.grid, market.for_sale
    ranked = sorted(start, key=lambda each: (each.asset.modulates, each.asset.size_kwh))
    count = min(_SAMPLE, len(ranked))
    sample = [ranked[(2 * n + 1) * len(ranked) // (2 * count)] for n in range(count)]
    fleet_kwh, sample_kwh = (sum(each.asset.size_kwh for each in part) for part in (start, sample))
    to_fleet_kw, whole = fleet_kwh / max(sample_kwh, 1e-9) / grid.slice_hours, sizes(start, spare)
    shares = {zone: size / whole[zone] for zone, size in sizes(sample, spare).items()}
    worth = np.where(for_sale, market.worth, 0).max(axis=0)
    rank = np.argsort(np.argsort(-worth, kind="stable"))

    def tried(opened: Mask) -> tuple[tuple[float, ...], Mask, Floats]:
        task = f"Trying {opened.any(axis=0).sum()} slices"
        found = allocate(sample, market, opened, spare.portion(shares), track, task)
        held_kw = held_kwh(found, grid) * to_fleet_kw
        unsold_kwh = (held_kw - market.rules.reserve_bid_kw(held_kw)) / max(to_fleet_kw, 1e-9)
        switched_kwh = sum(each.reserve_kwh for each in found.allocations.values() if each.switched)
        earned = found.earned_eur + float((market.worth * (switched_kwh - unsold_kwh)).sum()) / 1e3
        sells = bool(market.rules.reserve_bid_kw(held_kw).any())
        # While no choice reaches the minimum, the one that comes nearest is the best.
        score = -len(found.failed), sells, earned if sells else float(held_kw.max())
        return score, opened, held_kw

    counts = {int(np.ceil(share * (worth > 0).sum())) for share in _SHARES_OF_SLICES}
    best = max((tried(for_sale & (rank < n)) for n in sorted(counts)), key=lambda each: each[0])
    reaching = best[1] & (best[2] > _NEARLY * market.rules.min_bid_kw)
    if reaching.any() and (reaching != best[1]).any():
        best = max(best, tried(reaching), key=lambda each: each[0])
    return best[1]


def held_kwh(found: FleetSolution, grid: TimeGrid) -> Floats:
    return sum(
        (each.reserve_kwh for each in found.allocations.values()), np.zeros((2, grid.slices))
    )


def allocate(
    start: Sequence[Allocation],
    market: Market,
    opened: Mask,
    spare: Headroom,
    track: Track,
    task: str,
) -> FleetSolution:
    """Allocate reserve in the `opened` slices, first to assets that modulate, then to the rest."""
    free, products = free_slices(opened), market.rules.products(market.grid)
    build = partial(asset_programme, market, np.where(opened, np.inf, 0.0), free)
    found = solve_fleet(start, GroupModel(build, free, products), spare, track, task)
    whole = {each.asset.offer.id: each.asset for each in start if not each.asset.modulates}
    worth = np.where(opened, market.worth, 0.0)
    for product in np.argsort(-worth, axis=None, kind="stable")[:_SLICES_FOR_SWITCHES].tolist():
        direction, t = divmod(product, market.grid.slices)
        willing = [s for s in whole.values() if worth[direction, t] > _asking(s, market, direction)]
        for allocation in switchable(willing, t, direction, free):
            if spare.allows(
                idle := found.allocations[name := allocation.asset.offer.id], allocation
            ):
                spare.swap(idle, allocation)
                found.allocations[name] = allocation.with_extent(free) if spare else allocation
                del whole[name]
    return found


def _asking(asset: Asset, market: Market, direction: int) -> float:
    return market.strategy.activation_share * float(asked_eur_per_mwh(asset)[direction].max())


def asset_programme(
    market: Market, most_kwh: Floats, free: Mask, asset: Asset, beside: AssetProgramme | None
) -> AssetProgramme:
    """The asset's LP under the market's strategy."""
    if (strategy := market.strategy).model != "safe":
        return PaperProgramme(asset, market, most_kwh, beside)
    worth, discomfort = market.worth.copy(), strategy.discomfort_eur_per_k_hour
    worth[:, asset.span] -= strategy.activation_share * asked_eur_per_mwh(asset)
    programme = SafeProgramme(asset, market.energy_cost, worth, most_kwh, free, beside, discomfort)
    if (step_kwh := market.ramp_kwh(asset)) < np.inf:
        programme.limit_ramp(step_kwh)
    return programme
