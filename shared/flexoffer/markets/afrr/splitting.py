"""Split one aFRR activation among the devices that can follow it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from flexoffer import check_schedule
from flexoffer.directions import SIGNS
from flexoffer.fields import Floats
from flexoffer.markets.afrr.assets import NEGLIGIBLE_KWH, Allocation, Asset, Mask, by_direction
from flexoffer.markets.afrr.headroom import Headroom
from flexoffer.markets.afrr.switching import switchable

_HALVINGS = 6
# Shares are stored rounded.
_ROUNDING_KWH = 1e-7


@dataclass(eq=False)
class Participant:
    """A device in the slice that is activated. Energies are what a whole slice would draw."""

    asset: Asset
    share_kwh: float
    """Its part of the bid."""
    pace_kwh: float
    extent_kwh: Floats | None = None
    """How far its load was agreed to go, or NaN. It recovers within that if it can."""
    moved_kwh: float = 0.0

    def claim_kwh(self, t: int) -> Floats:
        load_kwh = self.asset.load_kwh.copy()
        load_kwh[t] = self.pace_kwh
        return by_direction(load_kwh)


@dataclass(frozen=True)
class ActivationCall:
    """An activation in one direction, for the rest of slice `t`."""

    t: int
    direction: int
    left: float
    """The share of the slice that is still to come."""
    free: Mask
    headroom: Headroom
    """What the limits leave to the participants. The split takes from it."""

    def split(
        self, participants: Sequence[Participant], wanted_kwh: float, sold_kwh: float
    ) -> None:
        """Move the participants until they deliver what is wanted.

        Those that hold reserve deliver in proportion, which leaves their later reserve whole. The
        others make up the rest.
        """
        for each in participants:
            self.headroom.take(each.asset.location, each.claim_kwh(self.t))
        modulating = [each for each in participants if each.asset.modulates]
        missing = wanted_kwh
        for each in modulating:
            missing -= self._modulate(each, min(missing, each.share_kwh * wanted_kwh / sold_kwh))
        whole = [
            each
            for each in participants
            if not each.asset.modulates and self._may_switch(each.asset)
        ]
        missing -= self._switch([each for each in whole if each.share_kwh], missing)
        for each in sorted(modulating, key=lambda each: each.share_kwh > 0):
            missing -= self._modulate(each, missing)
        self._switch([each for each in whole if not each.share_kwh], missing)

    def _modulate(self, participant: Participant, wanted_kwh: float) -> float:
        if wanted_kwh <= NEGLIGIBLE_KWH:
            return 0.0
        asset = participant.asset
        sign = SIGNS[self.direction]
        own = self.t - participant.asset.span.start
        limit = float(asset.bounds_kwh[sign > 0][own])
        left_kwh, now_kwh = self.headroom.at(asset.location), participant.claim_kwh(self.t)
        most = min(
            wanted_kwh, sign * (limit - participant.pace_kwh), left_kwh[self.direction, self.t]
        )
        allowed_kwh = now_kwh + left_kwh + _ROUNDING_KWH
        tries = [(float(most) / 2**n, allowed_kwh) for n in range(_HALVINGS)]
        if participant.extent_kwh is not None:
            agreed_kwh = np.maximum(participant.extent_kwh, now_kwh) + _ROUNDING_KWH
            tries.insert(0, (float(most), np.fmin(agreed_kwh, allowed_kwh)))
        for moved, extent_kwh in tries if most > NEGLIGIBLE_KWH else ():
            change = np.where(np.arange(len(self.free)) == self.t, sign * moved * self.left, 0.0)
            changed = asset.activated(change, self.free, extent_kwh)
            if not check_schedule(asset.offer, changed.schedule):
                return self._move(participant, changed, moved)
        return 0.0

    def _switch(self, participants: Sequence[Participant], wanted_kwh: float) -> float:
        if wanted_kwh <= NEGLIGIBLE_KWH:
            return 0.0
        by_id, moved = {each.asset.offer.id: each for each in participants}, 0.0
        assets = [each.asset for each in participants if not each.moved_kwh]
        for allocation in switchable(assets, self.t, self.direction, self.free):
            size = float(allocation.reserve_kwh.sum())
            fits = self.headroom.allows(Allocation.without_reserve(allocation.asset), allocation)
            if allocation.switched and fits and size < 2 * (wanted_kwh - moved):
                asset = allocation.asset.following(allocation.switched)
                moved += self._move(by_id[asset.offer.id], asset, size)
        return moved

    def _may_switch(self, asset: Asset) -> bool:
        """Within a slice, a run cannot move, and a mode that has just begun must last its time."""
        rules, modes = asset.offer.switching, asset.schedule.modes
        if self.left == 1 or not asset.is_aligned:
            return asset.is_aligned
        if not (rules and modes):
            return not asset.offer.time_flexibility
        own = self.t - asset.span.start
        began = modes[own] != (modes[own - 1] if own else rules.current_mode or rules.names[0])
        min_run = timedelta(minutes=rules.modes[rules.names.index(modes[own])].min_run_minutes)
        return not began or min_run <= (1 - self.left) * asset.grid.step

    def _move(self, participant: Participant, asset: Asset, moved_kwh: float) -> float:
        before_kwh = participant.claim_kwh(self.t)
        participant.asset, participant.moved_kwh = asset, participant.moved_kwh + moved_kwh
        participant.pace_kwh += SIGNS[self.direction] * moved_kwh
        self.headroom.take(asset.location, participant.claim_kwh(self.t) - before_kwh)
        return moved_kwh
