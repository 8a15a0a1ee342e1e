"""The typed calls that a participant makes to a market."""

from collections.abc import Iterator, Sequence

from flexoffer.market_messages import (
    Auction,
    AwardFeed,
    Bid,
    DeliveryReport,
    Outcome,
    SettlementFeed,
)
from fmts_client.addresses import segment
from fmts_client.client import Client


class MarketClient:
    """A participant's client for a market. Every call is safe to repeat."""

    def __init__(self, client: Client) -> None:
        self.client = client

    def auctions(self, status: str = "open") -> Iterator[Auction]:
        return self.client.items("/v1/auctions", Auction, status=status)

    def auction(self, auction_id: str) -> Auction:
        return self.client.request("GET", f"/v1/auctions/{segment(auction_id)}", reply=Auction)

    def place_bid(self, auction_id: str, bid_id: str, bid: Bid) -> None:
        """It replaces the participant's earlier bid of this id."""
        self.client.request("PUT", _bid_path(auction_id, bid_id), bid)

    def withdraw_bid(self, auction_id: str, bid_id: str) -> None:
        self.client.request("DELETE", _bid_path(auction_id, bid_id))

    def outcomes(self, auction_id: str) -> list[Outcome]:
        """One for each of the participant's bids, or none while the auction is undecided."""
        return list(self.client.items("/v1/awards", Outcome, auction_id=auction_id))

    def awards(self, after: str = "0") -> AwardFeed:
        """One page of the feed of all outcomes. Keep its `next` and ask again."""
        return self.client.page("/v1/awards", AwardFeed, after)

    def report_delivery(
        self, auction_id: str, bid_id: str, delivered_wh: Sequence[int | None]
    ) -> None:
        """For each award of a sale, what the seller's meters show. None where they have a gap."""
        report = DeliveryReport(delivered_wh=list(delivered_wh))
        self.client.request("PUT", f"{_bid_path(auction_id, bid_id)}/delivery", report)

    def settlements(self, after: str = "0") -> SettlementFeed:
        """One page of the feed of what is owed for each bid."""
        return self.client.page("/v1/settlements", SettlementFeed, after)


def _bid_path(auction_id: str, bid_id: str) -> str:
    return f"/v1/auctions/{segment(auction_id)}/bids/{segment(bid_id)}"
