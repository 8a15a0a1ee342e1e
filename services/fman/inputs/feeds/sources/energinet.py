"""Energinet's Energi Data Service: prices in and around Denmark, and the Danish CO2 forecast."""

import json
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from pydantic import BaseModel, ValidationError

from flexoffer.errors import InputError
from flexoffer.formats import NoData, read_co2, read_prices
from flexoffer.series import TimeSeries
from fman.inputs.feeds.schemas import FeedKind
from fman.inputs.feeds.settings import FeedSettings
from fman.inputs.feeds.sources import web
from fman.inputs.feeds.sources.base import MARKET_ZONE, Query, Source, joined

_PAGE_SIZE, _MAX_PAGES = 10_000, 20
_QUARTER_HOURS_SINCE = date(2025, 10, 1)
# Each dataset with its time column, and the days that it holds.
_DATASETS = {
    FeedKind.PRICES: (
        ("Elspotprices", "HourUTC", date.min, _QUARTER_HOURS_SINCE),
        ("DayAheadPrices", "TimeUTC", _QUARTER_HOURS_SINCE, date.max),
    ),
    FeedKind.CO2: (("CO2EmisProg", "Minutes5UTC", date.min, date.max),),
}


class _Page(BaseModel):
    total: int
    records: list[dict[str, Any]]


def _call(settings: FeedSettings, query: Query) -> list[TimeSeries]:
    # Its start and end are Danish time, in which only whole days are never ambiguous.
    first = query.start.astimezone(MARKET_ZONE).date()
    end = (query.end - timedelta(seconds=1)).astimezone(MARKET_ZONE).date() + timedelta(days=1)
    area, parts = (query.choice.area or "").removesuffix("-LU"), []
    read = read_prices if query.kind is FeedKind.PRICES else read_co2
    for dataset, time_column, since, until in _DATASETS[query.kind]:
        params = {
            "start": f"{max(first, since)}T00:00",
            "end": f"{min(end, until)}T00:00",
            "filter": json.dumps({"PriceArea": [area]}),
            "sort": f"{time_column} ASC",
        }
        if first < until and since < end and (records := [*_records(settings, dataset, params)]):
            parts.append(read(json.dumps({"records": records}).encode(), area=area))
    if not parts:
        raise NoData
    return [joined(parts)]


def _records(settings: FeedSettings, dataset: str, params: dict[str, str]) -> Iterator[Any]:
    offset = 0
    for _ in range(_MAX_PAGES):
        paged = {**params, "offset": str(offset), "limit": str(_PAGE_SIZE)}
        answer = web.get(settings.energinet_url, f"/dataset/{dataset}", paged)
        body = answer.require_success(wait_if_limited=timedelta(minutes=5))
        try:
            page = _Page.model_validate_json(body)
        except ValidationError:
            raise InputError("sent something other than a page of records") from None
        yield from page.records
        offset += len(page.records)
        if offset >= page.total or not page.records:
            return
    raise InputError(f"sent {_MAX_PAGES} pages without coming to an end")


SOURCE = Source(
    "Energinet",
    {FeedKind.PRICES: ("DK1", "DK2", "DE-LU", "NO2", "SE3", "SE4"), FeedKind.CO2: ("DK1", "DK2")},
    _call,
    pause=timedelta(seconds=10),
    longest_span=timedelta(days=90),
)
