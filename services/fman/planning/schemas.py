from datetime import datetime
from typing import Literal

from pydantic import ConfigDict

from flexoffer.messages import Reply
from servicekit.jobs import JobStatus


class CellJob(Reply):
    model_config = ConfigDict(from_attributes=True)

    id: int
    """Once a plan's job has succeeded, this is also the id of the plan."""
    kind: str
    status: JobStatus
    attempts: int
    error: str | None
    created_at: datetime
    finished_at: datetime | None


class Costs(Reply):
    """Of the offers' electricity, without base load and fixed load."""

    cost_eur: float = 0
    default_cost_eur: float = 0
    unsteered_cost_eur: float = 0
    deviation_cost_eur: float = 0
    """What the offers ask for leaving their defaults."""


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


class PlanSummary(Costs):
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
    """By offer id, why it got no schedule from this plan."""
    series: PlanSeries | None
    """Null if there was nothing to plan."""
