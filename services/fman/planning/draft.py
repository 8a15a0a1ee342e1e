"""A cell's plan, from its inputs and its roster of offers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

from flexoffer import Goal, Method, Plan
from flexoffer.explanation.plan_reasons import Cause, Hold, PlanReasons
from flexoffer.objectives import OBJECTIVES
from flexoffer.portfolio.fees import plan_with_fees
from flexoffer.portfolio.in_force import OfferInForce
from flexoffer.sharding.planning import ListedOffers, fixed_load, plan_in_shards
from flexoffer.sharding.schedules import Planned
from fman.core.epoch import grid_over
from fman.core.offers.offer_index import Entry, OfferIndex
from fman.planning.commitments import Commitments
from fman.planning.gaps import Gaps
from fman.planning.goal import CellGoal
from fman.planning.inputs import PlanInputs
from fman.planning.schemas import Figures, PlanSeries
from fman.planning.shards.shard_runner import CellShards

# In fewer offers, the fees of the sample that the search runs on would weigh too much.
_SHARDS_WITH_FEES = 10


@dataclass(frozen=True)
class Draft:
    """A plan that is not yet published."""

    figures: Figures
    planned_offers: int = 0
    schedules: Sequence[Planned] = ()
    """Those that no shard holds."""
    in_shards: bool = False
    """Whether shards hold the other schedules."""
    unplanned: Mapping[str, str] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    series: PlanSeries | None = None
    grounds: PlanReasons | None = None


def empty_draft(objective: str) -> Draft:
    return Draft(Figures(objective=objective, unit=OBJECTIVES[objective].unit))


def draft_plan(inputs: PlanInputs, roster: OfferIndex, shards: CellShards) -> Draft:
    settings, promises = inputs.settings, inputs.promises
    minutes, figures = settings.slice_minutes, empty_draft(settings.goal.objective).figures
    offered = list({each.terms for each in roster.open})
    needed = settings.goal.needs(inputs.series)
    gaps = Gaps(needed, grid_over(offered, minutes), settings.fill_prices)
    objections = {terms: gaps.objection(grid_over([terms], minutes)) for terms in offered}
    in_a_gap = {each.id: reason for each in roster.open if (reason := objections[each.terms])}
    planned = [each for each in roster.open if each.id not in in_a_gap]
    if not planned:
        return Draft(figures, unplanned=in_a_gap, warnings=gaps.warnings)

    grid = grid_over([terms for terms in offered if not objections[terms]], minutes)
    fixed = sorted([*roster.running, *(each for each in roster.open if each.id in in_a_gap)])
    pinned = [each for each in planned if each.terms.manual or each.id in promises.reserved]
    manual = {each.offer.id: each.schedule for each in shards.commitments(pinned)}
    fixed_kwh = fixed_load(shards, [each.number for each in fixed], grid, promises.location)
    aim = CellGoal(inputs, grid, manual, fixed_kwh)
    load = cache(lambda: [promises.located(each) for each in shards.commitments(planned)])
    goal, noticed, method = aim.goal, list[str](), settings.planning_method()
    if wholesale := promises.wholesale:
        goal, noticed = wholesale.kept_by(goal, aim.fixed_kwh, load, method)
    if in_shards := _needs_shards(len(planned), method, shards):
        result, schedules = plan_in_shards(shards, _listed(planned, promises), goal, method)
    else:
        result, schedules = _plan_at_once(planned, load(), goal, method)
    noticed += (promises.explained(each, settings.location_limits) for each in result.warnings)
    goals: dict[Cause, Goal] = {"limit": aim.own_goal, "trade": aim.goal, "wholesale": goal}
    held: dict[int, Hold] = {
        each.number: "buyer" if each.id in manual else "reserve"
        for each in planned
        if each.id in goal.manual and not each.terms.manual
    }
    return Draft(
        figures.of(result),
        grounds=PlanReasons.of(result, goals, held),
        planned_offers=len(result.schedules),
        schedules=schedules,
        in_shards=in_shards,
        unplanned={**in_a_gap, **result.unplanned},
        warnings=[*gaps.warnings, *aim.warnings, *noticed],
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


def _needs_shards(offers: int, method: Method, shards: CellShards) -> bool:
    large = offers > shards.size and method.aggregation == "pool"
    return large and (offers > _SHARDS_WITH_FEES * shards.size or not shards.cell_pays_fees())


def _listed(planned: Sequence[Entry], promises: Commitments) -> ListedOffers:
    return ListedOffers(
        numbers=[each.number for each in planned],
        ids=[each.id for each in planned],
        locations=[promises.location(each.terms.location) for each in planned],
    )


def _plan_at_once(
    planned: Sequence[Entry], in_force: Sequence[OfferInForce], goal: Goal, method: Method
) -> tuple[Plan, list[Planned]]:
    result = plan_with_fees(in_force, goal, method)
    return result, [
        Planned.of(entry.number, result.schedules[entry.id], each.offer.slice_minutes)
        for entry, each in zip(planned, in_force, strict=True)
        if entry.id in result.schedules
    ]
