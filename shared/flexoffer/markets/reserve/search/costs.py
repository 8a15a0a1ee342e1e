"""What a store's baseline costs, as a convex function of each slice's step."""

import numpy as np

from flexoffer.aggregation.result import asked_prices
from flexoffer.fields import Floats
from flexoffer.stores.aligned import AlignedOffers
from flexoffer.stores.corridor import Corridor


def step_costs(
    aligned: AlignedOffers, stores: Corridor, price_eur_per_kwh: Floats
) -> tuple[Floats, Floats]:
    """Four corners by store and slice, and what each costs more than a step of zero.

    The cost bends where a lossy store turns, and at the default, from which deviations are priced.
    """
    default = aligned.lay(offer.default_schedule.energy_kwh for offer in aligned.offers)
    to_default = default / aligned.cop - aligned.plan_kwh
    more, less = asked_prices(aligned)

    def cost(steps: Floats) -> Floats:
        change = stores.change_kwh(steps)
        deviation = np.maximum(more * (change - to_default), less * (to_default - change))
        return np.asarray(price_eur_per_kwh * change + deviation)

    at_idle, at_default = stores.steps(0 * to_default), stores.steps_for(to_default)
    bends = np.clip(np.sort([at_idle, at_default], axis=0), -stores.fall, stores.rise)
    corners = np.array([-stores.fall, *bends, stores.rise])
    costs = cost(corners) - cost(0 * stores.rise)
    # At a negative price a lossy store is not convex, so chords take the place of such corners.
    for left, middle, right in ((0, 1, 2), (1, 2, 3), (0, 1, 3), (0, 2, 3)):
        span = np.maximum(corners[right] - corners[left], 1e-12)
        share = (corners[middle] - corners[left]) / span
        costs[middle] = np.minimum(
            costs[middle], costs[left] + share * (costs[right] - costs[left])
        )
    return corners, costs
