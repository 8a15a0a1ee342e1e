"""Modulating sites are solved alone, and a few at a time where a limit ties them together."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from flexoffer.fields import Floats
from flexoffer.markets.afrr.headroom import Headroom, Zone
from flexoffer.markets.afrr.programme import Infeasible, SiteProgramme, Terms
from flexoffer.markets.afrr.sites import NEGLIGIBLE_KWH, Holding, Mask, Site
from flexoffer.progress import Track

GROUP_SIZE = 8
_GOLDEN = (5**0.5 - 1) / 2


class Solved(NamedTuple):
    earned_eur: float
    bound_eur: float
    holdings: list[Holding]


@dataclass(frozen=True, eq=False)
class Model:
    build: Callable[[Site, SiteProgramme | None], SiteProgramme]
    """A site's programme, in the same LP as the other one."""
    free: Mask
    products: Floats | None = None

    def solve(
        self, sites: Sequence[Site], room: Headroom | None = None, most_kwh: Floats | None = None
    ) -> Solved | None:
        """One LP, within the room, whose sites together hold no more than `most_kwh`."""
        ways, solved = [site.variants() for site in sites], []
        for variant in range(max(map(len, ways))):
            with suppress(Infeasible):
                chosen = [each[min(variant, len(each) - 1)] for each in ways]
                solved.append(self._solve(chosen, room, most_kwh))
        return max(solved, key=lambda each: each.earned_eur, default=None)

    def _solve(
        self, sites: Sequence[Site], room: Headroom | None, most_kwh: Floats | None
    ) -> Solved:
        first = self.build(sites[0], None)
        programmes = [first, *(self.build(site, first) for site in sites[1:])]
        for zone, left_kwh in room.kwh.items() if room else ():
            inside = (each for each in programmes if zone in (None, each.site.location))
            _limit_sum(first, [(each.site, each.reach()) for each in inside], left_kwh)
        if most_kwh is not None and len(sites) > 1:
            _limit_sum(first, [(each.site, each.reserves) for each in programmes], most_kwh)
        if self.products is not None:
            for each in programmes:
                each.level_products(self.products)
        bound_eur, earned_eur = first.relaxed_eur(), first.solve()
        while unsettled := next((each for each in programmes if not each.is_settled), None):
            earned_eur = unsettled.solve()
        found = (each.holding() for each in programmes)
        holdings = [h if h.reach_kwh is None else h.confined(self.free) for h in found]
        return Solved(earned_eur, bound_eur, holdings)


def _limit_sum(
    lp: SiteProgramme, parts: Sequence[tuple[Site, list[list[Terms]]]], most_kwh: Floats
) -> None:
    sums: dict[tuple[int, int], Terms] = defaultdict(list)
    for site, rows in parts:
        for direction, row in enumerate(rows):
            for t, terms in enumerate(row, site.span.start):
                sums[direction, t] += terms
    for place, terms in sums.items():
        if np.isfinite(most_kwh[place]):
            lp.row(-np.inf, float(most_kwh[place]), terms)


@dataclass
class Fitted:
    holdings: dict[str, Holding] = field(default_factory=dict)
    """By offer id."""
    earned_eur: float = 0.0
    bound_eur: float = 0.0
    """It knows no limits."""
    failed: list[str] = field(default_factory=list)

    def add(self, old: Sequence[Holding], solved: Solved | None, spare: Headroom) -> None:
        if solved is None:
            self.failed += [each.site.offer.id for each in old]
            return
        self.earned_eur += solved.earned_eur
        for before, after in zip(old, solved.holdings, strict=True):
            self.holdings[before.site.offer.id] = after
            spare.swap(before, after)


def fit(start: Sequence[Holding], model: Model, spare: Headroom, track: Track, task: str) -> Fitted:
    """Solve the sites that modulate. `spare` is what `start` leaves, and follows the result.

    Each group may use what it had and a share of the rest, so none can be left without a solution.
    """
    fitted, alone = Fitted({each.site.offer.id: each for each in start}), dict[Holding, Solved]()
    for each in track([each for each in start if each.site.modulates], task):
        if (solved := model.solve([each.site])) is None:
            fitted.add([each], None, spare)
            continue
        fitted.bound_eur += solved.bound_eur
        confined = [solved.holdings[0].confined(model.free)] if spare else solved.holdings
        alone[each] = solved._replace(holdings=confined)
    crowded: list[Holding] = []
    while over := _over_a_limit(alone, spare):
        crowded += over
        for each in over:
            del alone[each]
    for each, solved in alone.items():
        fitted.add([each], solved, spare)
    waiting = sizes(crowded, spare)
    for group in track(grouped(crowded), "Sharing the limits") if crowded else ():
        own = sizes(group, spare)
        room = spare.portion({zone: min(own[zone] / waiting[zone], 1) for zone in own}, group)
        fitted.add(group, model.solve([each.site for each in group], room), spare)
        waiting |= {zone: max(waiting[zone] - size, NEGLIGIBLE_KWH) for zone, size in own.items()}
    return fitted


def _over_a_limit(alone: dict[Holding, Solved], spare: Headroom) -> list[Holding]:
    trial = spare.copy()
    for each, solved in alone.items():
        trial.swap(each, solved.holdings[0])
    full = {
        zone
        for zone, left in trial.kwh.items()
        if (left < np.minimum(spare.kwh[zone], 0) - NEGLIGIBLE_KWH).any()
    }
    return [each for each in alone if full.intersection(spare.zones(each.site.location))]


def sizes(holdings: Iterable[Holding], room: Headroom) -> dict[Zone, float]:
    """Of the sites in each zone that has a limit."""
    found: dict[Zone, float] = defaultdict(float)
    for each in holdings:
        for zone in room.zones(each.site.location):
            found[zone] += each.site.size_kwh + NEGLIGIBLE_KWH
    return found


def grouped(holdings: Sequence[Holding]) -> list[list[Holding]]:
    """Neighbours go together, and otherwise each group is a cross-section of the fleet."""
    order = sorted(
        range(len(holdings)), key=lambda n: (holdings[n].site.location or "", n * _GOLDEN % 1)
    )
    parts = np.array_split(order, -(-len(order) // GROUP_SIZE)) if order else []
    return [[holdings[n] for n in part] for part in parts]
