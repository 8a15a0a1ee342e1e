"""An inner approximation of each offer: one linear store, all of whose paths are valid.

It narrows the offer's corridor until minimum powers, floors under means, totals and polygons all
hold without being stated.
"""

import numpy as np

from flexoffer.fields import Floats
from flexoffer.offer import FlexOffer
from flexoffer.stores.aligned import AlignedOffers
from flexoffer.stores.arrays import has_sums
from flexoffer.stores.corridor import (
    ABOVE,
    BELOW,
    FALL,
    LEVELS,
    RISE,
    STEPS,
    Corridor,
    before,
)
from flexoffer.stores.geometry import weighted_corners

NEGLIGIBLE_KWH = 1e-9


def inner_corridor(aligned: AlignedOffers) -> Corridor:
    """A corridor around a plan of zero, in which energy means a change to the offer's own plan.

    So `gain` holds for drawing more than planned, and `discharge_gain` for drawing less. Levels
    are scaled to about a kWh.
    """
    store = Corridor.of(aligned)
    margins, plan_kwh = store.margins, aligned.plan_kwh
    if any(offer.min_active_energy_kwh for offer in aligned.offers):
        _keep_on_or_off(aligned, store, margins)
    charges, discharges = plan_kwh > NEGLIGIBLE_KWH, plan_kwh < -NEGLIGIBLE_KWH
    # Losses bend the store's response at zero, so no slice may cross it.
    lossy, to_zero = store.gain != store.discharge_gain, np.abs(store.steps(0 * plan_kwh))
    np.minimum(margins[FALL], to_zero, out=margins[FALL], where=lossy & charges)
    np.minimum(margins[RISE], to_zero, out=margins[RISE], where=lossy & discharges)

    _keep_means(store, margins[BELOW])
    for i, (offer, window) in enumerate(zip(aligned.offers, aligned.windows, strict=True)):
        own, planned = margins[:, i, window], aligned.plans[i].energy_kwh
        if offer.state and has_sums(offer):
            _keep_sums(aligned.take(np.array([i])), own)
        elif offer.polygons:
            _keep_polygons(offer, planned, own)
    unit = store.mean_gain(aligned.inside)
    margins /= unit
    margins[margins < NEGLIGIBLE_KWH] = 0
    rising = np.where(discharges, store.discharge_gain, store.gain) / unit
    falling = np.where(charges, store.gain, store.discharge_gain) / unit
    rising[~aligned.inside] = falling[~aligned.inside] = 1.0
    inner = Corridor.of_margins(np.zeros_like(plan_kwh), store.retention, rising, falling, margins)
    return inner._replace(tied=store.tied)


def _keep_on_or_off(aligned: AlignedOffers, store: Corridor, margins: Floats) -> None:
    """A device with a minimum power modulates above it where it is planned to run."""
    minimum = aligned.lay(offer.min_active_energy_kwh for offer in aligned.offers) / aligned.cop
    to_minimum = np.maximum(-store.steps(minimum), 0)
    np.minimum(margins[FALL], to_minimum, out=margins[FALL], where=minimum > 0)
    margins[RISE, (minimum > 0) & (aligned.plan_kwh < minimum / 2)] = 0


def _keep_means(store: Corridor, below: Floats) -> None:
    """Let the level drop only so far that even its lowest path keeps every mean."""
    for i, floor in np.argwhere(store.mean_spans[..., 1]).tolist():
        own, slack = below[i, slice(*store.mean_spans[i, floor])], store.mean_slack[i, floor]
        if (drop := own.sum()) > slack:
            own *= slack / drop


def _keep_sums(single: AlignedOffers, margins: Floats) -> None:
    """Narrow a state's steps until the sums hold, even if all steps go the same way."""
    store, sums = Corridor.of(single), Corridor.of_sums(single)
    allowed = sums.margins[:, 0]
    if single.offers[0].polygons:
        _keep_polygons(single.offers[0], single.plans[0].energy_kwh, allowed)
    for step, level, sign in ((FALL, BELOW, -1), (RISE, ABOVE, 1)):
        steps = sign * sums.steps(store.energy_kwh(sign * margins[step]))[0]
        steps = np.clip(steps, 0, allowed[step])
        steps *= _fitting(allowed[level], np.cumsum(steps)).min()
        margins[step] = np.abs(store.steps(sums.energy_kwh(sign * steps))[0])


def _keep_polygons(offer: FlexOffer, planned: Floats, margins: Floats) -> None:
    """Shrink each slice's hexagon of margins about the plan until it lies inside the polygon.

    An edge's normal is a mix of two of the hexagon's three directions: x, y and x + y. The two
    margins that it points to give way until they cannot reach the edge together.
    """
    steps = planned * offer.sum_weight
    corners = weighted_corners(offer) - np.column_stack([before(steps.cumsum()), steps])[:, None]
    edges = (corners[:, :, None] - corners[:, None]).reshape(offer.slices, -1, 2)
    length = np.maximum(np.linalg.norm(edges, axis=2), 1e-12)
    x, y = edges[..., 1] / length, -edges[..., 0] / length
    distance = (x[..., None] * corners[:, None, :, 0] + y[..., None] * corners[:, None, :, 1]).max(
        2
    )

    mixes = np.array([(x, y, 0 * x), (x - y, 0 * x, y), (0 * x, y - x, x)])
    sides = np.array([before(margins[LEVELS]), margins[STEPS], margins[LEVELS]])[..., None]
    extents = (np.abs(mixes) * np.where(mixes < 0, sides[:, 0], sides[:, 1])).sum(axis=1)
    mix = np.take_along_axis(mixes, extents.argmin(axis=0)[None, None], axis=0)[0]
    factor = _fitting(np.maximum(distance, 0), extents.min(axis=0))
    scales = np.where([mix < 0, mix > 0], factor, 1.0).min(axis=-1)
    margins[STEPS] *= scales[:, 1]
    scales[:, 2, :-1] = np.minimum(scales[:, 2, :-1], scales[:, 0, 1:])
    margins[LEVELS] *= scales[:, 2]


def _fitting(allowed: Floats, wanted: Floats) -> Floats:
    """The factor, at most 1, that makes each wanted value fit the allowed one."""
    return np.divide(
        allowed, wanted, out=np.ones_like(wanted), where=wanted > allowed + NEGLIGIBLE_KWH
    )
