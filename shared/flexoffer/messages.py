"""The messages, other than offers, that an agent and its manager exchange."""

from datetime import UTC, datetime, timedelta
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from flexoffer.fields import Instant, Model, Name, Number, SliceMinutes, ZoneName
from flexoffer.lifecycle import Status
from flexoffer.offer import FlexOffer, Schedule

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
    on_call: bool = False
    """Whether reserve is sold for now or soon. Agents should then wait on the schedule feed."""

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


class OfferState(Reply):
    """What has become of an offer."""

    model_config = ConfigDict(from_attributes=True)

    id: str
    prosumer_id: str
    device_id: str | None
    contract_id: str | None
    """The contract that covered its earliest start when it arrived."""
    status: Status
    reason: str | None
    """Why it was rejected."""
    received_at: datetime
    earliest_start: datetime
    latest_end: datetime
    assignment_deadline: datetime
    version: int
    """The version of its latest schedule; 0 if it has none."""
    manual: bool
    """Whether an operator set that schedule, which plans then keep."""
    replaced_by: str | None
    """The id of the device's newer offer that withdrew it or cut it off."""
    cut_off_at: datetime | None
    """Where the newer offer takes over, if this one could no longer be withdrawn."""


class OfferDetail(OfferState):
    offer: FlexOffer
    """As it was posted."""
    schedule: Schedule | None
    """Its latest assignment."""


class ItemResult(Reply):
    """What became of one item of a bulk post."""

    index: int
    id: str | None = None
    outcome: Literal["accepted", "rejected", "invalid"]
    """A rejected offer is stored with its reason. An invalid item is not stored."""
    reason: str | None = None


class BulkResult(Reply):
    items: list[ItemResult]


class Activated(Reply):
    """Reserve is called, from `start` to the end of that slice."""

    start: Instant
    pace_kwh: Number
    """The power to draw in that time, as what it would give in a whole slice of the offer."""


class Assignment(Reply):
    """A schedule for an offer. A higher version replaces a lower one."""

    offer_id: Name
    prosumer_id: Name
    device_id: Name | None
    version: int
    assigned_at: Instant
    schedule: Schedule
    activation: Activated | None = None
    """With this, the schedule counts even after the assignment deadline."""


class ScheduleFeed(Reply):
    items: list[Assignment]
    """Empty once the reader has caught up."""
    next: str
    """Keep it, and pass it as `after` to get only what is newer."""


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
