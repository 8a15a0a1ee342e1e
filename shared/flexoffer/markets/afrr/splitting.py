"""One activation, split among the devices that are free to follow it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from flexoffer import check_schedule
from flexoffer.fields import Floats
from flexoffer.markets.afrr.headroom import Headroom
from flexoffer.markets.afrr.sites import NEGLIGIBLE_KWH, SIGNS, Holding, Mask, Site, outwards
from flexoffer.markets.afrr.switching import switchable

_HALVINGS = 6
# Shares are stored rounded.
_ROUNDING_KWH = 1e-7


@dataclass(eq=False)
class Runner:
    """A device in the slice that is activated. Energies are at the pace of a whole slice."""

    site: Site
    share_kwh: float
    """Its part of the bid."""
    pace_kwh: float
    reach_kwh: Floats | None = None
    """What was agreed for it, or NaN. It recovers within that if it can."""
    moved_kwh: float = 0.0

    def claim_kwh(self, t: int) -> Floats:
        load_kwh = self.site.load_kwh.copy()
        load_kwh[t] = self.pace_kwh
        return outwards(load_kwh)


@dataclass(frozen=True)
class Call:
    t: int
    direction: int
    left: float
    """The share of the slice that is still to come."""
    free: Mask
    room: Headroom
    """What the limits leave to the runners. The split takes from it."""

    def split(self, runners: Sequence[Runner], wanted_kwh: float, sold_kwh: float) -> None:
        """Holders deliver in proportion, which leaves their later reserve whole. Others fill up."""
        for each in runners:
            self.room.take(each.site.location, each.claim_kwh(self.t))
        modulating = [each for each in runners if each.site.modulates]
        missing = wanted_kwh
        for each in modulating:
            missing -= self._modulate(each, min(missing, each.share_kwh * wanted_kwh / sold_kwh))
        whole = [
            each for each in runners if not each.site.modulates and self._may_switch(each.site)
        ]
        missing -= self._switch([each for each in whole if each.share_kwh], missing)
        for each in sorted(modulating, key=lambda each: each.share_kwh > 0):
            missing -= self._modulate(each, missing)
        self._switch([each for each in whole if not each.share_kwh], missing)

    def _modulate(self, runner: Runner, wanted_kwh: float) -> float:
        if wanted_kwh <= NEGLIGIBLE_KWH:
            return 0.0
        site, sign, own = runner.site, SIGNS[self.direction], self.t - runner.site.span.start
        limit = float(site.bounds_kwh[sign > 0][own])
        left_kwh, now_kwh = self.room.at(site.location), runner.claim_kwh(self.t)
        most = min(wanted_kwh, sign * (limit - runner.pace_kwh), left_kwh[self.direction, self.t])
        allowed_kwh = now_kwh + left_kwh + _ROUNDING_KWH
        tries = [(float(most) / 2**n, allowed_kwh) for n in range(_HALVINGS)]
        if runner.reach_kwh is not None:
            agreed_kwh = np.maximum(runner.reach_kwh, now_kwh) + _ROUNDING_KWH
            tries.insert(0, (float(most), np.fmin(agreed_kwh, allowed_kwh)))
        for moved, reach_kwh in tries if most > NEGLIGIBLE_KWH else ():
            change = np.where(np.arange(len(self.free)) == self.t, sign * moved * self.left, 0.0)
            changed = site.activated(change, self.free, reach_kwh)
            if not check_schedule(site.offer, changed.schedule):
                return self._move(runner, changed, moved)
        return 0.0

    def _switch(self, runners: Sequence[Runner], wanted_kwh: float) -> float:
        if wanted_kwh <= NEGLIGIBLE_KWH:
            return 0.0
        by_id, moved = {each.site.offer.id: each for each in runners}, 0.0
        sites = [each.site for each in runners if not each.moved_kwh]
        for holding in switchable(sites, self.t, self.direction, self.free):
            size = float(holding.reserve_kwh.sum())
            fits = self.room.allows(Holding.without_reserve(holding.site), holding)
            if holding.switched and fits and size < 2 * (wanted_kwh - moved):
                site = holding.site.following(holding.switched)
                moved += self._move(by_id[site.offer.id], site, size)
        return moved

    def _may_switch(self, site: Site) -> bool:
        """Within a slice, a run cannot move, and a mode that has just begun must last its time."""
        rules, modes = site.offer.switching, site.schedule.modes
        if self.left == 1 or not site.is_aligned:
            return site.is_aligned
        if not (rules and modes):
            return not site.offer.time_flexibility
        own = self.t - site.span.start
        began = modes[own] != (modes[own - 1] if own else rules.current_mode or rules.names[0])
        hold = timedelta(minutes=rules.modes[rules.names.index(modes[own])].min_run_minutes)
        return not began or hold <= (1 - self.left) * site.grid.step

    def _move(self, runner: Runner, site: Site, moved_kwh: float) -> float:
        before_kwh = runner.claim_kwh(self.t)
        runner.site, runner.moved_kwh = site, runner.moved_kwh + moved_kwh
        runner.pace_kwh += SIGNS[self.direction] * moved_kwh
        self.room.take(site.location, runner.claim_kwh(self.t) - before_kwh)
        return moved_kwh
