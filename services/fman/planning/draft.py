"""Draft a cell's plan from its inputs and the index of its offers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

from flexoffer import Goal, Method, Plan
from flexoffer.explanation.plan_reasons import Cause, Hold, PlanReasons
from flexoffer.objectives import OBJECTIVES
from flexoffer.portfolio.fees import plan_with_fees
from flexoffer.portfolio.in_force import OfferInForce
from flexoffer.sharding.planning import ListedOffers, fixed_load, plan_in_shards
from flexoffer.sharding.schedules import PlannedSchedule
from fman.core.epoch import grid_over
from fman.core.offers.offer_index import IndexedOffer, OfferIndex
from fman.planning.commitments import Commitments
from fman.planning.gaps import Gaps
from fman.planning.goal import CellGoal
from fman.planning.inputs import PlanInputs
from fman.planning.schemas import Figures, PlanSeries
from fman.planning.shards.runner import CellShards

# In fewer offers, the fees of the sample that the search runs on would weigh too much.
_SHARDS_WITH_FEES = 10


@dataclass(frozen=True)
class Draft:
    """A plan that is not yet published."""

    figures: Figures
    planned_offers: int = 0
    schedules: Sequence[PlannedSchedule] = ()
    """Those that no shard holds."""
    in_shards: bool = False
    """Whether shards hold the other schedules."""
    unplanned: Mapping[str, str] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    series: PlanSeries | None = None
    reasons: PlanReasons | None = None


def empty_draft(objective: str) -> Draft:
    return Draft(Figures(objective=objective, unit=OBJECTIVES[objective].unit))


def draft_plan(inputs: PlanInputs, offer_index: OfferIndex, shards: CellShards) -> Draft:
    settings, commitments = inputs.settings, inputs.commitments
    minutes, figures = settings.slice_minutes, empty_draft(settings.goal.objective).figures
    offered = list({each.timing for each in offer_index.open})
    needed = settings.goal.needs(inputs.series)
    gaps = Gaps(needed, grid_over(offered, minutes), settings.fill_prices)
    objections = {timing: gaps.objection(grid_over([timing], minutes)) for timing in offered}
    in_a_gap = {each.id: reason for each in offer_index.open if (reason := objections[each.timing])}
    planned = [each for each in offer_index.open if each.id not in in_a_gap]
    if not planned:
        return Draft(figures, unplanned=in_a_gap, warnings=gaps.warnings)

    grid = grid_over([timing for timing in offered if not objections[timing]], minutes)
    fixed = sorted(
        [*offer_index.running, *(each for each in offer_index.open if each.id in in_a_gap)]
    )
    pinned = [each for each in planned if each.timing.manual or each.id in commitments.reserved]
    manual = {each.offer.id: each.schedule for each in shards.in_force(pinned)}
    fixed_kwh = fixed_load(shards, [each.number for each in fixed], grid, commitments.location)
    cell_goal = CellGoal(inputs, grid, manual, fixed_kwh)
    load = cache(lambda: [commitments.located(each) for each in shards.in_force(planned)])
    goal, warnings, method = cell_goal.goal, list[str](), settings.planning_method()
    if wholesale := commitments.wholesale:
        goal, warnings = wholesale.kept_by(goal, cell_goal.fixed_kwh, load, method)
    if in_shards := _needs_shards(len(planned), method, shards):
        result, schedules = plan_in_shards(shards, _listed(planned, commitments), goal, method)
    else:
        result, schedules = _plan_at_once(planned, load(), goal, method)
    warnings += (commitments.explained(each, settings.location_limits) for each in result.warnings)
    goals: dict[Cause, Goal] = {
        "limit": cell_goal.own_goal,
        "trade": cell_goal.goal,
        "wholesale": goal,
    }
    held: dict[int, Hold] = {
        each.number: "buyer" if each.id in manual else "reserve"
        for each in planned
        if each.id in goal.manual and not each.timing.manual
    }
    return Draft(
        figures.of(result),
        reasons=PlanReasons.of(result, goals, held),
        planned_offers=len(result.schedules),
        schedules=schedules,
        in_shards=in_shards,
        unplanned={**in_a_gap, **result.unplanned},
        warnings=[*gaps.warnings, *cell_goal.warnings, *warnings],
        series=PlanSeries(
            start=grid.start,
            slice_minutes=minutes,
            price_eur_per_mwh=cell_goal.shown_prices(),
            load_kwh=result.load_kwh.tolist(),
            default_load_kwh=result.default_load_kwh.tolist(),
            unsteered_load_kwh=result.unsteered_load_kwh.tolist(),
            base_load_kwh=cell_goal.base_kwh.tolist(),
            fixed_load_kwh=cell_goal.fixed_kwh.tolist(),
        ),
    )


def _needs_shards(offers: int, method: Method, shards: CellShards) -> bool:
    large = offers > shards.size and method.aggregation == "pool"
    return large and (offers > _SHARDS_WITH_FEES * shards.size or not shards.cell_pays_fees())


def _listed(planned: Sequence[IndexedOffer], commitments: Commitments) -> ListedOffers:
    return ListedOffers(
        numbers=[each.number for each in planned],
        ids=[each.id for each in planned],
        locations=[commitments.location(each.timing.location) for each in planned],
    )


def _plan_at_once(
    planned: Sequence[IndexedOffer], in_force: Sequence[OfferInForce], goal: Goal, method: Method
) -> tuple[Plan, list[PlannedSchedule]]:
    result = plan_with_fees(in_force, goal, method)
    return result, [
        PlannedSchedule.of(entry.number, result.schedules[entry.id], each.offer.slice_minutes)
        for entry, each in zip(planned, in_force, strict=True)
        if entry.id in result.schedules
    ]
