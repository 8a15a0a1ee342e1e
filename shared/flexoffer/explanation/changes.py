"""Work out what a schedule changes against the default, and what that saves and costs."""

import numpy as np

from flexoffer import FlexOffer, Goal, Schedule
from flexoffer.conversion import electricity_between
from flexoffer.deviation import asked_eur, is_activated, switching_eur
from flexoffer.engine.rules import TOLERANCE
from flexoffer.explanation.schemas import Change, Move, Shift, spans_where
from flexoffer.fields import Floats
from flexoffer.goal import per_slice
from flexoffer.portfolio.in_force import OfferInForce


def change_to(schedule: Schedule, in_force: OfferInForce, goal: Goal) -> Change:
    offer, default = in_force.offer, in_force.offer.default_schedule
    return Change(
        **dict(shift_between(default, schedule, offer, goal)),
        deviation_eur=asked_eur(offer, schedule),
        activation_eur=in_force.activation_eur * is_activated(offer, schedule),
        switching_eur=switching_eur(offer, schedule) - switching_eur(offer, default),
    )


def shift_between(old: Schedule, new: Schedule, offer: FlexOffer, goal: Goal) -> Shift:
    """The goal gives the prices, and the cell's other load."""
    before, after = (electricity_between(offer, each, goal.grid.edges) for each in (old, new))
    more_kwh, more_eur = after - before, _bill_eur(after, goal) - _bill_eur(before, goal)

    def move(sign: int) -> Move | None:
        if not (own := sign * more_kwh > TOLERANCE).any():
            return None
        return Move(
            energy_kwh=sign * more_kwh[own].sum(),
            price_eur_per_mwh=_known(1000 * more_eur[own].sum() / more_kwh[own].sum()),
            spans=spans_where(own, goal.grid),
        )

    saving_eur = _known(0.0 - more_eur[np.abs(more_kwh) > TOLERANCE].sum())
    return Shift(decrease=move(-1), increase=move(1), saving_eur=saving_eur)


def _bill_eur(drawn_kwh: Floats, goal: Goal) -> Floats:
    """The cell's, for each slice. NaN where the price is missing."""
    grid = goal.grid
    net_kwh = drawn_kwh + per_slice("base_load_kw", goal.base_load_kw, grid) * grid.slice_hours
    sold = price = per_slice("a price", goal.price_eur_per_mwh, grid, np.nan)
    if goal.export_price_eur_per_mwh is not None:
        sold = per_slice("a price", goal.export_price_eur_per_mwh, grid)
    bought = price + per_slice("a tariff", goal.tariff_eur_per_mwh, grid)
    return net_kwh * np.where(net_kwh > 0, bought, sold) / 1000


def _known(value: float) -> float | None:
    return None if np.isnan(value) else float(value)
