from datetime import datetime, time, timedelta
from typing import Annotated, Self
from zoneinfo import ZoneInfo

from pydantic import Field, model_validator

from flexoffer import Method
from flexoffer.fields import MAX_SLICES, Key, Model, Name, NonNegative, SliceMinutes, ZoneName
from flexoffer.messages import MAX_BATCH
from flexoffer.series import Fill
from fman.core.cells.goals import GoalSettings, LimitSettings, MethodSettings
from fman.core.epoch import floor_to

_MINUTES_A_DAY = 24 * 60
_LONGEST_DEFAULT_SEARCH_SECONDS = 150


class CellSettings(Model):
    name: Name | None = None
    timezone: ZoneName = Field(title="Time zone")
    """Where the cell's days begin and end, such as Europe/Copenhagen."""
    slice_minutes: SliceMinutes = Field(default=15, title="Slice")
    period_minutes: Annotated[int, Field(ge=5, le=_MINUTES_A_DAY)] = Field(
        default=60, title="Period"
    )
    """The cell plans once for each period. Periods start at multiples of this since 1970."""
    lead_minutes: Annotated[int, Field(ge=1, le=_MINUTES_A_DAY)] = Field(
        default=5, title="Lead time"
    )
    """The cell plans this long before each period."""
    fill_prices: Fill = Field(
        default="none",
        title="Where prices are missing",
        json_schema_extra={
            "x-choices": [
                ["none", "Leave those offers unplanned"],
                ["previous", "Use the last price"],
            ]
        },
    )
    """With `previous`, the last price or CO2 value before a gap runs on through it."""
    annual_base_load_kwh: NonNegative | None = Field(default=None, title="Yearly base load")
    """Scales the generated profile, from which the base load is forecast if none is uploaded."""
    goal: GoalSettings = GoalSettings()
    method: MethodSettings = MethodSettings()
    limits: LimitSettings = LimitSettings()
    location_limits: dict[Name, LimitSettings] = Field(
        default_factory=dict, max_length=MAX_BATCH, title="Limits by location"
    )
    """By grid location. Only those named here can have series of their own."""
    max_deviation_price_eur_per_kwh: NonNegative | None = Field(
        default=None, title="Most paid for deviating"
    )
    """In direct trading, an offer that asks more for a kWh of electricity is rejected."""
    max_shift_price_eur_per_hour: NonNegative | None = Field(
        default=None, title="Most paid for a moved start"
    )
    """Likewise, for moving its start."""

    @property
    def step(self) -> timedelta:
        return timedelta(minutes=self.slice_minutes)

    @property
    def period(self) -> timedelta:
        return timedelta(minutes=self.period_minutes)

    def planning_method(self) -> Method:
        limit = self.method.time_limit_seconds
        if limit is None:
            # The other half is for loading, the passes after the search, and publishing.
            limit = min(60 * self.lead_minutes / 2, _LONGEST_DEFAULT_SEARCH_SECONDS)
        return Method(
            aggregation=self.method.aggregation, groups=self.method.groups, time_limit_seconds=limit
        )

    def horizon(self, now: datetime) -> datetime:
        """The latest time that a plan made now can reach."""
        return floor_to(now, self.slice_minutes) + MAX_SLICES * self.step

    def next_period(self, now: datetime) -> datetime:
        return floor_to(now, self.period_minutes) + self.period

    def before_period(self, now: datetime) -> datetime:
        """The last moment before this period, when its offers were still open.

        Studies and previews take the offers as of then, since an agent's are open only for the
        last minutes of each period.
        """
        return floor_to(now, self.period_minutes) - timedelta(seconds=1)

    def in_lead_time(self, now: datetime) -> bool:
        return self.next_period(now) - now <= timedelta(minutes=self.lead_minutes)

    def start_of_day(self, moment: datetime) -> datetime:
        zone = ZoneInfo(self.timezone)
        return datetime.combine(moment.astimezone(zone), time(), zone)

    def month_of(self, moment: datetime) -> str:
        return f"{moment.astimezone(ZoneInfo(self.timezone)):%Y-%m}"

    @model_validator(mode="after")
    def _times_fit(self) -> Self:
        period = f"period_minutes ({self.period_minutes})"
        if self.period_minutes % self.slice_minutes:
            raise ValueError(f"{period} is not a multiple of slice_minutes ({self.slice_minutes})")
        if self.lead_minutes >= self.period_minutes:
            raise ValueError(f"lead_minutes ({self.lead_minutes}) is not below {period}")
        if (limit := self.method.time_limit_seconds or 0) >= 60 * self.lead_minutes:
            raise ValueError(
                f"method.time_limit_seconds ({limit:g}) leaves no time to publish a plan within "
                f"lead_minutes ({self.lead_minutes})"
            )
        return self


class Cell(CellSettings):
    id: Key
