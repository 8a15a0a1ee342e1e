"""A cell's plan as a plain function of its inputs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from flexoffer import Schedule
from flexoffer.goal import UNITS
from fman.offers.commitments import grid_around
from fman.planning.fees import plan_with_fees
from fman.planning.gaps import Gaps
from fman.planning.goal import CellGoal
from fman.planning.inputs import PlanInputs
from fman.planning.schemas import Figures, PlanSeries


@dataclass(frozen=True)
class Draft:
    """A plan that is not yet published."""

    figures: Figures
    schedules: Mapping[str, Schedule] = field(default_factory=dict)
    unplanned: Mapping[str, str] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    series: PlanSeries | None = None


def draft_plan(inputs: PlanInputs) -> Draft:
    settings, offered = inputs.settings, inputs.commitments.open
    minutes, objective = settings.slice_minutes, settings.goal.objective
    figures = Figures(objective=objective, unit=UNITS.get(objective, "kWh"))
    if not offered:
        return Draft(figures)
    needed = settings.goal.needs(inputs.series)
    gaps = Gaps(needed, grid_around(offered, minutes), settings.fill_prices)
    in_a_gap = {
        each.offer.id: reason
        for each in offered
        if (reason := gaps.objection(grid_around([each], minutes)))
    }
    planned = [each for each in offered if each.offer.id not in in_a_gap]
    if not planned:
        return Draft(figures, unplanned=in_a_gap, warnings=gaps.warnings)

    grid = grid_around(planned, minutes)
    left_out = [each for each in offered if each.offer.id in in_a_gap]
    aim = CellGoal(inputs, grid, planned, fixed=[*inputs.commitments.running, *left_out])
    result = plan_with_fees(planned, aim.goal, settings.planning_method())
    return Draft(
        figures.of(result),
        schedules=result.schedules,
        unplanned={**in_a_gap, **result.unplanned},
        warnings=[*gaps.warnings, *aim.warnings, *result.warnings],
        series=PlanSeries(
            start=grid.start,
            slice_minutes=minutes,
            price_eur_per_mwh=aim.shown_prices(),
            load_kwh=result.load_kwh.tolist(),
            default_load_kwh=result.default_load_kwh.tolist(),
            unsteered_load_kwh=result.unsteered_load_kwh.tolist(),
            base_load_kwh=aim.base_kwh.tolist(),
            fixed_load_kwh=aim.fixed_kwh.tolist(),
        ),
    )
