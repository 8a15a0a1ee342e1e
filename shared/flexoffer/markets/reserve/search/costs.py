"""What a store's baseline costs, as a convex function of each slice's step."""

import numpy as np

from flexoffer.aggregation.lineup import Lineup
from flexoffer.constraints import FREE_DEVIATION
from flexoffer.fields import Floats
from flexoffer.markets.reserve.stores import Stores, padded


def step_costs(lineup: Lineup, stores: Stores, price_eur_per_kwh: Floats) -> tuple[Floats, Floats]:
    """Four corners by store and slice, and what each costs more than a step of zero.

    The cost bends where a lossy store turns, and at the default, from which deviations are priced.
    """
    slices = len(price_eur_per_kwh)
    asked = [offer.deviation_prices or FREE_DEVIATION for offer in lineup.offers]
    default = lineup.lay(offer.default_schedule.energy_kwh for offer in lineup.offers)
    to_default = padded(default / lineup.cop - lineup.plan_kwh, slices)
    more = padded(lineup.lay(each.increase_eur_per_kwh for each in asked) * lineup.cop, slices)
    less = padded(lineup.lay(each.decrease_eur_per_kwh for each in asked) * lineup.cop, slices)

    def cost(steps: Floats) -> Floats:
        change = stores.change_kwh(steps)
        deviation = np.maximum(more * (change - to_default), less * (to_default - change))
        return np.asarray(price_eur_per_kwh * change + deviation)

    at_default = stores.steps_for(to_default)
    bends = np.clip(np.sort([stores.idle, at_default], axis=0), -stores.fall, stores.rise)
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
