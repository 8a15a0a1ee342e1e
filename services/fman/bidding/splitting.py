"""One activation, split among the devices that are free to follow it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from flexoffer import check_schedule
from fman.bidding.sites import NEGLIGIBLE_KWH, SIGNS, Mask, Site
from fman.bidding.switching import switchable

_HALVINGS = 6


@dataclass(eq=False)
class Runner:
    """A device in the slice that is activated. Energies are at the pace of a whole slice."""

    site: Site
    share_kwh: float
    """Its part of the bid."""
    pace_kwh: float
    moved_kwh: float = 0.0


@dataclass(frozen=True)
class Call:
    t: int
    direction: int
    left: float
    """The share of the slice that is still to come."""
    free: Mask

    def split(self, runners: Sequence[Runner], wanted_kwh: float, sold_kwh: float) -> None:
        """Holders deliver in proportion, which leaves their later reserve whole. Others fill up."""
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
        moved = min(wanted_kwh, sign * (limit - runner.pace_kwh))
        for _ in range(_HALVINGS if moved > NEGLIGIBLE_KWH else 0):
            change = np.where(np.arange(len(self.free)) == self.t, sign * moved * self.left, 0.0)
            changed = site.activated(change, self.free)
            if not check_schedule(site.offer, changed.schedule):
                return self._move(runner, changed, moved)
            moved /= 2
        return 0.0

    def _switch(self, runners: Sequence[Runner], wanted_kwh: float) -> float:
        if wanted_kwh <= NEGLIGIBLE_KWH:
            return 0.0
        by_id, moved = {each.site.offer.id: each for each in runners}, 0.0
        sites = [each.site for each in runners if not each.moved_kwh]
        for holding in switchable(sites, self.t, self.direction, self.free):
            size = float(holding.reserve_kwh.sum())
            if holding.switched and size < 2 * (wanted_kwh - moved):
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
        runner.site, runner.moved_kwh = site, runner.moved_kwh + moved_kwh
        runner.pace_kwh += SIGNS[self.direction] * moved_kwh
        return moved_kwh
