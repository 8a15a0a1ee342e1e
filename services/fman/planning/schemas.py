from collections.abc import Sequence
from datetime import datetime
from typing import Literal, Self

from flexoffer import Plan
from flexoffer.messages import Reply
from flexoffer.objectives import ObjectiveName


class Figures(Reply):
    objective: ObjectiveName
    unit: str
    """Of `value`, `unsteered_value` and `bound`."""
    value: float = 0
    """The objective, with what the deviations cost. Less is better."""
    unsteered_value: float = 0
    bound: float = 0
    """No plan has a lower value, unless it exceeds the limits by more than this one does."""
    gap: float | None = None
    """The share of the possible gain that the plan may miss. Null if none is possible."""
    excess_kwh: float = 0
    """The energy beyond the limits."""
    cost_eur: float | None = 0
    """What the offers' electricity adds to the cell's bill. Null if prices are missing."""
    default_cost_eur: float | None = 0
    unsteered_cost_eur: float | None = 0
    deviation_cost_eur: float = 0
    """What leaving the defaults costs, by the offers' own prices and their contracts."""

    def of(self, plan: Plan) -> Self:
        measured = Figures.model_fields.keys() - {"objective", "unit"}
        return self.model_copy(update={name: getattr(plan, name) for name in measured})


class PlanSeries(Reply):
    """One value for each slice from `start`."""

    start: datetime
    slice_minutes: int
    price_eur_per_mwh: list[float | None]
    """Null in a gap that was not filled."""
    load_kwh: list[float]
    """The offers' electricity, as planned."""
    default_load_kwh: list[float]
    unsteered_load_kwh: list[float]
    base_load_kwh: list[float]
    fixed_load_kwh: list[float]
    """The electricity of schedules that this plan could not change."""


class PlanSummary(Figures):
    id: int
    status: Literal["published", "superseded"]
    """A plan is superseded, and assigns nothing, if a newer one finished before it."""
    started_at: datetime
    finished_at: datetime
    planned_offers: int
    unplanned_offers: int
    changed_schedules: int
    """How many assignments it published."""
    warnings: list[str]


class PlanDetail(PlanSummary):
    unplanned: dict[str, str]
    """By offer id, why it got no schedule from this plan. At most 1,000 are named."""
    series: PlanSeries | None
    """Null if there was nothing to plan."""


class StoredSummary(PlanSummary):
    """A summary as it is stored, with what only alerts need."""

    limit_warnings: Sequence[str] = ()
    """Those of the warnings that name an exceeded grid limit."""


class StoredPlan(PlanDetail, StoredSummary):
    """A plan on its way into the database."""
