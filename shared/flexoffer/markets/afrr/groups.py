"""Solve the LPs of the assets that modulate: each alone, or a few together under a shared limit."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from flexoffer.fields import Floats
from flexoffer.markets.afrr.assets import NEGLIGIBLE_KWH, Allocation, Asset, Mask
from flexoffer.markets.afrr.headroom import Headroom, Zone
from flexoffer.markets.afrr.programme import AssetProgramme, Infeasible
from flexoffer.progress import Track
from flexoffer.stores.lp import Expression

GROUP_SIZE = 8
_GOLDEN = (5**0.5 - 1) / 2


class GroupSolution(NamedTuple):
    earned_eur: float
    bound_eur: float
    allocations: list[Allocation]


@dataclass(frozen=True, eq=False)
class GroupModel:
    """How to build and solve one LP for a few assets."""

    build: Callable[[Asset, AssetProgramme | None], AssetProgramme]
    """An asset's programme, in the same LP as the other one."""
    free: Mask
    products: Floats | None = None

    def solve(
        self,
        assets: Sequence[Asset],
        headroom: Headroom | None = None,
        most_kwh: Floats | None = None,
    ) -> GroupSolution | None:
        """One LP, within the headroom, whose assets together hold no more than `most_kwh`."""
        ways, solved = [asset.variants() for asset in assets], []
        for variant in range(max(map(len, ways))):
            with suppress(Infeasible):
                chosen = [each[min(variant, len(each) - 1)] for each in ways]
                solved.append(self._solve(chosen, headroom, most_kwh))
        return max(solved, key=lambda each: each.earned_eur, default=None)

    def _solve(
        self, assets: Sequence[Asset], headroom: Headroom | None, most_kwh: Floats | None
    ) -> GroupSolution:
        first = self.build(assets[0], None)
        programmes = [first, *(self.build(asset, first) for asset in assets[1:])]
        for zone, left_kwh in headroom.kwh.items() if headroom else ():
            inside = (each for each in programmes if zone in (None, each.asset.location))
            _limit_sum(first, [(each.asset, each.extent()) for each in inside], left_kwh)
        if most_kwh is not None and len(assets) > 1:
            _limit_sum(first, [(each.asset, each.reserves) for each in programmes], most_kwh)
        if self.products is not None:
            for each in programmes:
                each.level_products(self.products)
        bound_eur, earned_eur = first.relaxed_eur(), first.solve()
        while unsettled := next((each for each in programmes if not each.is_settled), None):
            earned_eur = unsettled.solve()
        found = (each.allocation() for each in programmes)
        allocations = [h if h.extent_kwh is None else h.with_extent(self.free) for h in found]
        return GroupSolution(earned_eur, bound_eur, allocations)


def _limit_sum(
    lp: AssetProgramme, parts: Sequence[tuple[Asset, list[list[Expression]]]], most_kwh: Floats
) -> None:
    sums: dict[tuple[int, int], Expression] = defaultdict(list)
    for asset, rows in parts:
        for direction, row in enumerate(rows):
            for t, terms in enumerate(row, asset.span.start):
                sums[direction, t] += terms
    for place, terms in sums.items():
        if np.isfinite(most_kwh[place]):
            lp.row(-np.inf, float(most_kwh[place]), terms)


@dataclass
class FleetSolution:
    """Every asset's allocation, and what the fleet earns with them."""

    allocations: dict[str, Allocation] = field(default_factory=dict)
    """By offer id."""
    earned_eur: float = 0.0
    bound_eur: float = 0.0
    """An upper bound on the earnings, which ignores the grid's limits."""
    failed: list[str] = field(default_factory=list)

    def add(self, old: Sequence[Allocation], solved: GroupSolution | None, spare: Headroom) -> None:
        if solved is None:
            self.failed += [each.asset.offer.id for each in old]
            return
        self.earned_eur += solved.earned_eur
        for before, after in zip(old, solved.allocations, strict=True):
            self.allocations[before.asset.offer.id] = after
            spare.swap(before, after)


def solve_fleet(
    start: Sequence[Allocation], model: GroupModel, spare: Headroom, track: Track, task: str
) -> FleetSolution:
    """Solve the assets that modulate. `spare` is what `start` leaves, and follows the result.

    Each group may use what it had and a share of the rest, so none can be left without a solution.
    """
    solution = FleetSolution({each.asset.offer.id: each for each in start})
    alone = dict[Allocation, GroupSolution]()
    for each in track([each for each in start if each.asset.modulates], task):
        if (solved := model.solve([each.asset])) is None:
            solution.add([each], None, spare)
            continue
        solution.bound_eur += solved.bound_eur
        kept = [solved.allocations[0].with_extent(model.free)] if spare else solved.allocations
        alone[each] = solved._replace(allocations=kept)
    congested: list[Allocation] = []
    while over := _over_a_limit(alone, spare):
        congested += over
        for each in over:
            del alone[each]
    for each, solved in alone.items():
        solution.add([each], solved, spare)
    waiting = sizes(congested, spare)
    for group in track(grouped(congested), "Sharing the limits") if congested else ():
        own = sizes(group, spare)
        headroom = spare.portion({zone: min(own[zone] / waiting[zone], 1) for zone in own}, group)
        solution.add(group, model.solve([each.asset for each in group], headroom), spare)
        waiting |= {zone: max(waiting[zone] - size, NEGLIGIBLE_KWH) for zone, size in own.items()}
    return solution


def _over_a_limit(alone: dict[Allocation, GroupSolution], spare: Headroom) -> list[Allocation]:
    trial = spare.copy()
    for each, solved in alone.items():
        trial.swap(each, solved.allocations[0])
    full = {
        zone
        for zone, left in trial.kwh.items()
        if (left < np.minimum(spare.kwh[zone], 0) - NEGLIGIBLE_KWH).any()
    }
    return [each for each in alone if full.intersection(spare.zones(each.asset.location))]


def sizes(allocations: Iterable[Allocation], headroom: Headroom) -> dict[Zone, float]:
    """The total flexibility of the assets in each zone that has a limit, in kWh."""
    found: dict[Zone, float] = defaultdict(float)
    for each in allocations:
        for zone in headroom.zones(each.asset.location):
            found[zone] += each.asset.size_kwh + NEGLIGIBLE_KWH
    return found


def grouped(allocations: Sequence[Allocation]) -> list[list[Allocation]]:
    """Split into small groups: by location first, and otherwise as cross-sections of the fleet."""
    order = sorted(
        range(len(allocations)),
        key=lambda n: (allocations[n].asset.location or "", n * _GOLDEN % 1),
    )
    parts = np.array_split(order, -(-len(order) // GROUP_SIZE)) if order else []
    return [[allocations[n] for n in part] for part in parts]
