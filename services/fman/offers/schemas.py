from datetime import datetime

from pydantic import ConfigDict

from flexoffer import FlexOffer, Schedule, Status
from flexoffer.fields import Model
from flexoffer.messages import Reply
from fman.bulk import Unchecked


class OfferBatch(Model):
    offers: Unchecked[FlexOffer]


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
