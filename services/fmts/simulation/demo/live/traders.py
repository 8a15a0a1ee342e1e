"""Simulate the market's other traders: a grid operator who buys at peaks, and a battery park."""

from collections.abc import Sequence
from datetime import datetime
from random import Random

from fmts.simulation.demo.deployment import Deployment, RunningService
from fmts.simulation.demo.homes import rounded_uniform
from servicekit.client import ServiceClient

GRID_OPERATOR, _BATTERY_PARK = "grid-operator", "battery-park"
_PEAK_HOURS = (7, 8, 9, 12, 13, 14, 16, 17, 18, 19)
_STEPS = {
    GRID_OPERATOR: ("demand", [(0.45, 0.6), (0.3, 0.4), (0.1, 0.2)]),
    _BATTERY_PARK: ("supply", [(0.15, 0.25), (0.35, 0.5)]),
}
"""Each one's side, and for each of its bids the range of the limit in EUR/kWh."""


class Traders:
    def __init__(
        self, deployment: Deployment, market: RunningService, areas: Sequence[str]
    ) -> None:
        self._zone, self._areas, self._rng = deployment.day.zone, areas, Random(deployment.day.seed)
        self._market, self._entered = market.admin, set[str]()
        self._clients: dict[str, ServiceClient] = {}
        for name in _STEPS:
            token = market.access(role="participant", participant_id=name)["token"]
            self._clients[name] = deployment.enter_context(ServiceClient(market.url, token))
        self._cursor, self._due = "0", list[tuple[datetime, str, list[int]]]()

    def act(self, now: datetime) -> None:
        for auction in self._market.items("/v1/auctions", status="open"):
            if auction["id"] not in self._entered:
                self._entered.add(auction["id"])
                self._bid(auction["id"], datetime.fromisoformat(auction["delivery"]["start"]))
        self._deliver(now)

    def _bid(self, auction_id: str, start: datetime) -> None:
        if start.astimezone(self._zone).hour not in _PEAK_HOURS:
            return
        for name, (side, limits) in _STEPS.items():
            for area in self._areas:
                for number, limit in enumerate(limits, 1):
                    product = {"area": area, "direction": "decrease", "start": start}
                    bid = {
                        "side": side,
                        "quantity_kwh": rounded_uniform(self._rng, 0.5, 2),
                        "offers": [
                            product | {"price_eur_per_kwh": rounded_uniform(self._rng, *limit)}
                        ],
                    }
                    path = f"/v1/auctions/{auction_id}/bids/{area}-{number}"
                    self._clients[name].request("PUT", path, bid)

    def _deliver(self, now: datetime) -> None:
        """The park has no meter, and reports all that it sold."""
        park = self._clients[_BATTERY_PARK]
        page = park.request("GET", "/v1/awards", params={"after": self._cursor})
        self._cursor = page["next"]
        self._due += [
            (
                datetime.fromisoformat(won["delivery"]["start"]),
                f"/v1/auctions/{won['auction_id']}/bids/{won['bid_id']}/delivery",
                [award["quantity_wh"] for award in won["awards"]],
            )
            for won in page["items"]
            if won["awards"]
        ]
        while self._due and self._due[0][0] < now:
            _, path, delivered_wh = self._due.pop(0)
            park.request("PUT", path, {"delivered_wh": delivered_wh})
