"""A cell's plan as a plain function of its inputs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from flexoffer import FlexOffer, Goal, Schedule, TimeGrid, plan
from flexoffer.fields import Floats
from fman.epoch import ceil_to, floor_to
from fman.planning.gaps import PriceGaps, base_load_warnings
from fman.planning.inputs import PlanInputs
from fman.planning.loads import base_load_kwh, fixed_load_kwh
from fman.planning.schemas import Costs, PlanSeries


@dataclass(frozen=True)
class Draft:
    """A plan that is not yet published."""

    schedules: Mapping[str, Schedule] = field(default_factory=dict)
    unplanned: Mapping[str, str] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    costs: Costs = field(default_factory=Costs)
    series: PlanSeries | None = None


def draft_plan(inputs: PlanInputs) -> Draft:
    if not inputs.open:
        return Draft()
    offers = [commitment.offer for commitment in inputs.open]
    minutes = inputs.settings.slice_minutes
    gaps = PriceGaps(inputs.prices, _grid_around(offers, minutes), inputs.settings.fill_prices)
    unpriced = {
        offer.id: reason
        for offer in offers
        if (reason := gaps.objection(_grid_around([offer], minutes)))
    }
    priced = [offer for offer in offers if offer.id not in unpriced]
    if not priced:
        return Draft(unplanned=unpriced, warnings=gaps.warnings)

    grid = _grid_around(priced, minutes)
    # No priced offer reaches into a gap, so the values that stand in there steer nothing.
    prices = inputs.prices.on_grid(grid, fill="previous")
    base = base_load_kwh(inputs.base_load, grid)
    left_out = [commitment for commitment in inputs.open if commitment.offer.id in unpriced]
    fixed = fixed_load_kwh([*inputs.running, *left_out], grid)
    result = plan(priced, _goal(grid, prices, base + fixed))
    return Draft(
        schedules=result.schedules,
        unplanned={**unpriced, **result.unplanned},
        warnings=[*gaps.warnings, *base_load_warnings(inputs.base_load, grid), *result.warnings],
        costs=Costs.model_validate(result, from_attributes=True),
        series=PlanSeries(
            start=grid.start,
            slice_minutes=minutes,
            price_eur_per_mwh=gaps.blank(prices, grid),
            load_kwh=result.load_kwh.tolist(),
            default_load_kwh=result.default_load_kwh.tolist(),
            unsteered_load_kwh=result.unsteered_load_kwh.tolist(),
            base_load_kwh=base.tolist(),
            fixed_load_kwh=fixed.tolist(),
        ),
    )


def _goal(grid: TimeGrid, prices: Floats, other_load_kwh: Floats) -> Goal:
    return Goal(grid=grid, price_eur_per_mwh=prices, base_load_kw=other_load_kwh / grid.slice_hours)


def _grid_around(offers: Sequence[FlexOffer], minutes: int) -> TimeGrid:
    start = floor_to(min(offer.earliest_start for offer in offers), minutes)
    end = ceil_to(max(offer.latest_end for offer in offers), minutes)
    return TimeGrid.between(start, end, minutes)
