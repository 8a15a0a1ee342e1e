from collections.abc import Mapping
from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import Field

from flexoffer import TimeGrid
from flexoffer.fields import Name
from flexoffer.market_messages import Award, Bid, BidSettlement, Delivery, Outcome
from flexoffer.messages import Reply
from fman.core.cells.goals import Groups
from fman.markets.links.schemas import Credential, LinkSettings, LinkState


class MarketSettings(LinkSettings):
    area: Name | None = None
    """Where the cell as a whole trades: its imbalance, and flexibility wherever it is."""
    groups: Groups = 4
    """How many aggregates to aim for. Each is a bid, and many make a clearing slow."""
    rebound_minutes: Annotated[int, Field(ge=0, le=720)] = 240
    """How far before and after a delivery a bid may make up for it."""


class NewMarketLink(MarketSettings, Credential):
    """The token is a participant's."""


class MarketLink(MarketSettings, LinkState):
    pass


class CellBid(Reply):
    id: str
    bid: Bid
    location: str | None
    """The part of the cell that would deliver it. Null for an imbalance."""
    status: Literal["unsent", "placed", "refused"] = "unsent"
    reason: str | None = None
    """Why the market refused it."""
    outcome: Outcome | None = None
    delivered_wh: list[int | None] | None = None
    """For each award of a sale, what the cell's meters show. It is reported to the market."""
    settlement: BidSettlement | None = None
    """What the market says is owed, to check the ledger against."""


class Baseline(Reply):
    """What the offers at one location were planned to draw when the cell bid."""

    location: str
    start: datetime
    load_kwh: list[float]
    devices: list[tuple[str, str | None]]
    """The prosumer and device ids of those that reached into the delivery."""

    def grid(self, delivery: Delivery) -> TimeGrid:
        return TimeGrid(self.start, len(self.load_kwh), delivery.slice_minutes)


class Trade(Reply):
    auction_id: str
    delivery: Delivery
    clears_at: datetime
    made_at: datetime
    decided_at: datetime | None = None
    """When the cell learnt the outcome."""
    bids: list[CellBid]
    baselines: list[Baseline]

    @property
    def outcomes(self) -> list[Outcome]:
        return [each.outcome for each in self.bids if each.outcome]

    def awards_at(self, location: str | None) -> list[Award]:
        own = (each.outcome for each in self.bids if each.location == location)
        return [award for outcome in own if outcome for award in outcome.awards]

    def settled_as(self, by_bid: Mapping[str, BidSettlement]) -> Self:
        bids = [
            each.model_copy(update={"settlement": by_bid.get(each.id, each.settlement)})
            for each in self.bids
        ]
        return self.model_copy(update={"bids": bids})
