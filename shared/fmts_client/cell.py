"""The typed calls that an agent makes to one cell of a manager."""

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

from flexoffer.messages import (
    MAX_BATCH,
    BulkResult,
    CellWeather,
    Fallback,
    ItemResult,
    OfferDetail,
    OfferState,
    Reading,
    ScheduleFeed,
    Timetable,
)
from flexoffer.offer import FlexOffer
from fmts_client.addresses import segment
from fmts_client.client import Client
from fmts_client.errors import Unreachable

Json = Mapping[str, Any]


class CellClient:
    """An agent's client for one cell.

    Every call is safe to repeat. Posts of many items give one result for each, in order.
    """

    def __init__(self, client: Client, cell_id: str) -> None:
        self.client, self.path = client, f"/v1/cells/{segment(cell_id)}"

    def timetable(self) -> Timetable:
        return self.client.request("GET", f"{self.path}/timetable", reply=Timetable)

    def weather(self) -> CellWeather:
        return self.client.request("GET", f"{self.path}/weather", reply=CellWeather)

    def post_offer(self, offer: FlexOffer) -> OfferState:
        return self.client.request("POST", f"{self.path}/offers", offer, reply=OfferState)

    def post_offers(self, offers: Iterable[FlexOffer | Json]) -> list[ItemResult]:
        return self._post_all("offers/bulk", "offers", offers)

    def offer(self, offer_id: str) -> OfferDetail:
        return self.client.request("GET", self._offer_path(offer_id), reply=OfferDetail)

    def withdraw_offer(self, offer_id: str) -> OfferState:
        return self.client.request("DELETE", self._offer_path(offer_id), reply=OfferState)

    def schedules(self, after: str = "0") -> ScheduleFeed:
        """One page of the feed. Keep its `next` and ask again, until a page is empty."""
        return self.client.page(f"{self.path}/schedules", ScheduleFeed, after)

    def post_readings(self, readings: Iterable[Reading | Json]) -> list[ItemResult]:
        return self._post_all("readings", "readings", readings)

    def post_fallbacks(self, fallbacks: Iterable[Fallback | Json]) -> list[ItemResult]:
        return self._post_all("fallbacks", "fallbacks", fallbacks)

    def _offer_path(self, offer_id: str) -> str:
        return f"{self.path}/offers/{segment(offer_id)}"

    def _post_all(self, route: str, key: str, items: Iterable[object]) -> list[ItemResult]:
        results: list[ItemResult] = []
        path, left = f"{self.path}/{route}", iter(items)
        while batch := list(islice(left, MAX_BATCH)):
            answers = self.client.request("POST", path, {key: batch}, reply=BulkResult).items
            if [each.index for each in answers] != list(range(len(batch))):
                raise Unreachable(f"the manager answered for {len(answers)} of {len(batch)} {key}")
            if done := len(results):
                answers = [each.model_copy(update={"index": done + each.index}) for each in answers]
            results += answers
        return results
