from datetime import datetime

from flexoffer.messages import Reply
from fman.core.ledger.schemas import Savings
from fman.planning.schemas import PlanSummary
from fman.views.alerts.schemas import Alert

Values = list[float | None]


class Timeline(Reply):
    """One value for each slice from `start`, or null where there is none."""

    start: datetime
    slice_minutes: int
    price_eur_per_mwh: Values
    co2_g_per_kwh: Values
    offers: list[int]
    """How many are in force."""
    planned_kw: Values
    """By their schedules. This and the next five hold no base load."""
    default_kw: Values
    unsteered_kw: Values
    least_kw: Values
    """Each slice is taken alone, so this is not a schedule."""
    most_kw: Values
    metered_kw: Values
    """All readings but the households'."""
    meters: list[int]
    """How many devices were read."""
    base_load_kw: list[float]
    """As the plan assumed it, or else as given or forecast."""
    target_kw: Values
    import_limit_kw: Values
    """On the net load. For the past, as it stood then."""
    export_limit_kw: Values
    savings: Savings


class Shift(Reply):
    """Slices in a row in which the schedules lie on one side of the defaults."""

    start: datetime
    end: datetime
    change_kw: float
    """The mean. An increase is positive."""


class Upcoming(Reply):
    plan_at: datetime
    period_at: datetime
    """The start of the period which that plan is for."""
    shift: Shift | None
    """The first within two days that moves at least a quarter of the energy of the largest."""
    clearing_at: datetime | None
    """Of the first auction in which the cell's bids are undecided."""
    delivery_at: datetime | None
    """Of the first award that has not ended."""
    reserve_at: datetime | None
    """The first slice with sold aFRR that has not ended."""
    priced_until: datetime | None
    """As in the timetable."""


class OuterCellName(Reply):
    cell_id: str
    url: str
    here: bool
    """Whether it is a cell of this service."""


class CellOverview(Reply):
    id: str
    name: str | None
    timezone: str
    outer_cell: OuterCellName | None
    has_prosumers: bool
    has_offers: bool
    alerts: list[Alert]
    today: Savings
    this_month: Savings
    plan: PlanSummary | None
    """The newest that had offers before it, as long as any are in force."""
    is_planning: bool
    next: Upcoming
