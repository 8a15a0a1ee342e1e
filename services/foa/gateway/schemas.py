"""The requests and replies of the gateway's routes."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field

from flexoffer import Schedule
from flexoffer.fields import Instant, Key, Model, Number, SliceMinutes
from flexoffer.messages import MAX_BATCH, Reply
from foa.core.tables import Stage


class GatewayOffer(Reply):
    """What has become of an offer, and what to run for it."""

    offer_id: str
    device_id: str
    stage: Stage
    reason: str | None
    since: datetime
    until: datetime
    """The schedule governs the device from `since` to this. A newer offer cuts it short."""
    version: int
    """It rises with each assignment."""
    source: Literal["assignment", "default"]
    schedule: Schedule
    """An assignment has been checked against the offer."""


class GatewayReading(Model):
    device_id: Key
    start: Instant
    slice_minutes: SliceMinutes = 15
    energy_kwh: Number


class GatewayReadings(Model):
    readings: Annotated[list[GatewayReading], Field(min_length=1, max_length=MAX_BATCH)]
