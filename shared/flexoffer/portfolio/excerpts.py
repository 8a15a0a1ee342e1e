"""Cut a firm aggregate down to some of its slices, and to the headroom that the limits leave."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Self

import numpy as np

from flexoffer import DeviationPrices, FlexOffer, Schedule, State, TimeGrid
from flexoffer.aggregation.result import asked_prices
from flexoffer.constraints import NOMINAL_KWH
from flexoffer.directions import DECREASE, INCREASE
from flexoffer.fields import Floats
from flexoffer.portfolio.in_force import location_of, slices_of
from flexoffer.stores.aligned import AlignedOffers
from flexoffer.stores.corridor import ABOVE, BELOW, FALL, LEVELS, RISE
from flexoffer.stores.inner import inner_corridor


@dataclass(frozen=True, eq=False)
class Excerpt:
    """Part of an aggregate. Any of its schedules, with the default around it, fits the whole."""

    location: str
    grid: TimeGrid
    plan_kwh: Floats
    retention: Floats
    flexible_kwh: Floats
    """By direction and slice, as are the rest."""
    gains: Floats
    levels: Floats
    """How far the store may be above and below the plan's."""
    asked_eur_per_kwh: Floats

    @classmethod
    def of(cls, offer: FlexOffer, start: datetime, end: datetime) -> Self | None:
        """None if the offer runs in modes, or lies outside the span. Its start stays as planned."""
        default = offer.default_schedule
        whole = TimeGrid(default.start, offer.slices, offer.slice_minutes)
        start, end = max(start, whole.start), min(end, whole.end)
        if offer.switching or start >= end:
            return None
        grid = TimeGrid.between(start, end, offer.slice_minutes)
        lineup = AlignedOffers.at_planned_starts([offer], [default])
        store, cut = inner_corridor(lineup), slices_of(grid, whole)
        margins, retention = store.margins[:, 0], store.retention[0]
        # What is left in the store at the end must fade away within its bounds, with no help.
        for t in range(whole.slices - 1, cut.stop - 1, -1):
            margins[LEVELS, t - 1] = np.minimum(
                margins[LEVELS, t - 1], margins[LEVELS, t] / retention[t]
            )
        gains = np.vstack([store.gain, store.discharge_gain])
        return cls(
            location_of(offer.location),
            grid,
            default.energy_kwh[cut],
            retention[cut],
            (margins[[RISE, FALL]] / gains)[:, cut],
            gains[:, cut],
            margins[[ABOVE, BELOW], cut],
            np.vstack(asked_prices(lineup))[:, cut],
        )

    def offer(self, offer_id: str, **fields: Any) -> FlexOffer:
        gain, discharge_gain = self.gains[INCREASE], self.gains[DECREASE]
        return FlexOffer(
            id=offer_id,
            slice_minutes=self.grid.slice_minutes,
            earliest_start=self.grid.start,
            min_energy_kwh=self.plan_kwh - self.flexible_kwh[DECREASE],
            max_energy_kwh=self.plan_kwh + self.flexible_kwh[INCREASE],
            # The two gains differ only where the plan is zero.
            state=State(
                initial=0.0,
                low=0.0 - self.levels[DECREASE],
                high=self.levels[INCREASE],
                retention=self.retention,
                gain=gain,
                discharge_gain=discharge_gain if (gain != discharge_gain).any() else None,
                drift=0.0 - gain * self.plan_kwh,
                unit=NOMINAL_KWH,
            ),
            default_schedule=Schedule(start=self.grid.start, energy_kwh=self.plan_kwh),
            deviation_prices=DeviationPrices(
                increase_eur_per_kwh=self.asked_eur_per_kwh[INCREASE],
                decrease_eur_per_kwh=self.asked_eur_per_kwh[DECREASE],
            ),
            **fields,
        )


def total_flexible_kwh(excerpts: Sequence[Excerpt], grid: TimeGrid) -> Floats:
    total = np.zeros((2, grid.slices))
    for each in excerpts:
        total[:, slices_of(each.grid, grid)] += each.flexible_kwh
    return total


def fit_into(
    excerpts: Sequence[Excerpt], headroom_kwh: Mapping[str | None, Floats], grid: TimeGrid
) -> list[Excerpt]:
    """Share out the headroom in proportion, so that it holds even if all move at once."""
    fitted = list(excerpts)
    for name in sorted(headroom_kwh, key=lambda name: name is None):
        inside = [i for i, each in enumerate(fitted) if name in (None, each.location)]
        wanted, headroom = total_flexible_kwh([fitted[i] for i in inside], grid), headroom_kwh[name]
        share = np.divide(headroom, wanted, out=np.ones_like(headroom), where=wanted > headroom)
        for i in inside:
            own = share[:, slices_of(fitted[i].grid, grid)]
            fitted[i] = replace(fitted[i], flexible_kwh=fitted[i].flexible_kwh * own)
    return fitted
