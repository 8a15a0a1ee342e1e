from datetime import datetime
from enum import StrEnum

from flexoffer import FlexOffer, Schedule
from flexoffer.fields import Key
from flexoffer.messages import Reply
from fman.core.cells.goals import Groups
from fman.markets.links.schemas import Credential, LinkSettings, LinkState


class OuterCellSettings(LinkSettings):
    cell_id: Key
    prosumer_id: Key
    """The prosumer that stands for this cell in the outer one."""
    groups: Groups = 16
    """How many aggregates to aim for."""


class NewOuterCellLink(OuterCellSettings, Credential):
    """The token is an agent's."""


class OuterCellLink(OuterCellSettings, LinkState):
    pass


class Lineage(Reply):
    fingerprints: list[str]
    """Of the cell and of each cell around it, from the inside out. They hold across servers."""


class PartKind(StrEnum):
    FLEXIBLE = "flexible"
    FIXED = "fixed"
    BASE_LOAD = "base-load"
    ENDING = "ending"


class Stage(StrEnum):
    UNSENT = "unsent"
    ACCEPTED = "accepted"
    REJECTED = "rejected"


class Member(Reply):
    """One of the cell's own offers, as part of an offer to the outer cell."""

    offer_id: str
    prosumer_id: str
    device_id: str | None
    start: datetime
    end: datetime
    schedule: Schedule
    """By the cell's own plan."""


class OuterOffer(Reply):
    kind: PartKind
    """An `ending` draws nothing, and takes the place of its `device_id`'s earlier offers."""
    status: Stage
    reason: str | None
    """Why it was rejected, or why its schedule is not followed."""
    offer: FlexOffer
    members: list[str]
    """The ids of the cell's own offers."""
    schedule: Schedule | None
    """The latest that the outer cell assigned."""


class OuterPeriod(Reply):
    """What was offered for one period. Energy is electricity, up to the offers' ends."""

    start: datetime
    aggregates: int
    """The flexible offers."""
    scheduled: int
    """How many of those the outer cell has given a schedule."""
    planned_kwh: float
    """The whole load, by the cell's own plan."""
    increase_kwh: float
    """In the slices where a schedule draws more than that plan."""
    decrease_kwh: float
    unsent: int
    rejected: int
    reasons: list[str]
    """The offers' reasons, each once."""
