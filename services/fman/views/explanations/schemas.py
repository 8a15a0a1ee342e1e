from datetime import datetime
from typing import Literal

from flexoffer import DeviationPrices
from flexoffer.explanation.schemas import Change, Reached, Shift, Weighing
from flexoffer.messages import Reply

Source = Literal["plan", "manual", "activation", "outer_cell"]


class LeftOut(Reply):
    """The last plan that could have given the offer a schedule did not."""

    plan_id: int
    failed: bool
    """Whether the plan's job failed as a whole."""
    reason: str | None
    """Null if it failed, or left out more offers than it names."""


class Explanation(Reply):
    source: Source | None
    """What gave the offer its latest schedule. Null if it has none."""
    plan_id: int | None = None
    """The plan that gave it, or the cell's own that the outer cell started from."""
    assigned_at: datetime | None = None
    left_out: LeftOut | None
    start: datetime
    slice_minutes: int
    price_eur_per_mwh: list[float | None]
    """For each slice from `start`: as the plan saw it, or else as it is now. Without the tariff."""
    deviation_prices: DeviationPrices
    """As plans count them: under a delegated contract, the higher of the offer's and its own."""
    change: Change | None = None
    outer_shift: Shift | None = None
    """From the cell's own plan to the outer cell's order. Null if that moved nothing here."""
    reached: list[Reached]
    weighing: Weighing | None = None
    """Null unless the schedule is a plan's, which is still on record. Null for an agent."""
