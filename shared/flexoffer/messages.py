"""What an agent and its manager tell each other, beside offers."""

from datetime import UTC, datetime, timedelta
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from flexoffer.fields import Instant, Model, Name, Number, SliceMinutes, ZoneName
from flexoffer.offer import Schedule

MAX_BATCH = 1000
FallbackCause = Literal["invalid_schedule", "late_schedule", "comfort", "device_fault", "not_now"]


class Reply(BaseModel):
    """Ignores unknown keys, so that an old client can read a newer server."""

    model_config = ConfigDict(frozen=True, use_attribute_docstrings=True)


class Timetable(Reply):
    """When a cell plans. Periods start at multiples of `period_minutes` since 1970, in UTC."""

    timezone: ZoneName
    slice_minutes: SliceMinutes
    period_minutes: int
    lead_minutes: int
    """The cell plans this long before each period."""
    priced_until: Instant | None
    """Where the series that the goal needs first break off. No offer is planned beyond it."""
    weather_fetched_at: Instant | None = None
    """Changes with each new forecast, if the cell has a weather feed."""

    def next_period(self, now: datetime) -> datetime:
        """The start of the first period after `now`."""
        period = timedelta(minutes=self.period_minutes)
        return now - (now - datetime.fromtimestamp(0, UTC)) % period + period


class CellWeather(Reply):
    """The forecast for a cell's place."""

    fetched_at: Instant
    start: Instant
    slice_minutes: SliceMinutes
    temp_c: list[float]
    ghi_w_per_m2: list[float]
    """Global horizontal irradiance, as the mean of each slice."""


class ItemResult(Reply):
    """What became of one item of a bulk post."""

    index: int
    id: str | None = None
    outcome: Literal["accepted", "rejected", "invalid"]
    """A rejected offer is stored with its reason. An invalid item is not stored."""
    reason: str | None = None


class BulkResult(Reply):
    items: list[ItemResult]


class Assignment(Reply):
    """A schedule for an offer. A higher version replaces a lower one."""

    offer_id: Name
    prosumer_id: Name
    device_id: Name | None
    version: int
    assigned_at: Instant
    schedule: Schedule


class Reading(Model):
    """The electricity that a device's meter counted in one slice."""

    prosumer_id: Name
    device_id: Name
    start: Instant
    slice_minutes: SliceMinutes = 15
    energy_kwh: Number


class Fallback(Model):
    """An agent's notice that a device does not follow its schedule from `start` on."""

    offer_id: Name
    start: Instant
    cause: FallbackCause
    detail: Annotated[str, Field(max_length=500)] = ""
