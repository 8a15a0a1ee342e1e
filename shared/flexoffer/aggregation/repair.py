"""Repair the members' schedules after a polygon aggregate is split, changing them little."""

import numpy as np
from numpy.typing import NDArray

from flexoffer.check import satisfied
from flexoffer.fields import Floats
from flexoffer.stores.aligned import AlignedOffers
from flexoffer.stores.corridor import Corridor
from flexoffer.stores.geometry import between, height_at

_HALVINGS = 10


def repaired(group: AlignedOffers, polygons: Floats | None, wanted_kwh: Floats) -> Floats:
    """Clip each slice to what its member can still do. What then still fails moves as a whole."""
    store = Corridor.of(group)
    energy = store.nearest(wanted_kwh)
    if polygons is not None:
        earlier = np.zeros(len(group))
        for t in range(group.slices):
            energy[:, t] = np.clip(energy[:, t], *height_at(polygons[:, t], earlier))
            earlier += energy[:, t]
    floored = np.array([bool(offer.state and offer.state.means) for offer in group.offers])
    if floored.any():
        # A plan may only just keep its mean floors; the highest path has the most to spare.
        energy = _drawn_towards(group, energy, store.nearest(np.inf), floored)
    return _drawn_towards(group, energy, group.plan_kwh, np.ones(len(group), bool))


def _drawn_towards(
    group: AlignedOffers, energy: Floats, anchor: Floats, chosen: NDArray[np.bool_]
) -> Floats:
    """Move each chosen row that is invalid towards its anchor, until it is valid or has arrived."""
    rows = np.flatnonzero(chosen & ~satisfied(group.offers, group.schedules(energy, group.start)))
    if not len(rows):
        return energy
    broken, first = group.take(rows), group.offsets[rows].min()
    window = slice(first, first + broken.slices)
    start, end = energy[rows, window], anchor[rows, window]
    enough = np.ones((len(rows), 1))
    for halving in range(1, _HALVINGS + 1):
        trial = broken.schedules(between(enough - 0.5**halving, start, end), broken.start)
        enough[satisfied(broken.offers, trial)] -= 0.5**halving
    energy = energy.copy()
    energy[rows, window] = between(enough, start, end)
    return energy
