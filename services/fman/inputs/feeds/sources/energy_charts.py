"""Fraunhofer ISE's Energy-Charts: prices by bidding zone, and CO2 intensity by country."""

from datetime import timedelta

from flexoffer.formats import NoData, read_co2, read_prices
from flexoffer.formats.areas import ZONES
from flexoffer.series import TimeSeries
from flexoffer.timegrid import stamp
from fman.inputs.feeds.schemas import FeedKind
from fman.inputs.feeds.settings import FeedSettings
from fman.inputs.feeds.sources import web
from fman.inputs.feeds.sources.base import Query, Source


def _call(settings: FeedSettings, query: Query) -> list[TimeSeries]:
    area, is_price = query.choice.area or "", query.kind is FeedKind.PRICES
    path, params = (
        ("/price", {"bzn": area}) if is_price else ("/co2eq", {"country": area[:2].lower()})
    )
    # With no span, CO2 comes from today on with all of its forecast.
    if is_price or not query.upcoming:
        params |= {"start": stamp(query.start), "end": stamp(query.end)}
    answer = web.get(settings.energy_charts_url, path, params)
    if answer.status == 404 and "no content" in answer.text.lower():
        raise NoData
    body = answer.require_success(wait_if_limited=timedelta(minutes=1))
    return [read_prices(body) if is_price else read_co2(body)]


SOURCE = Source(
    "Energy-Charts",
    {FeedKind.PRICES: ZONES, FeedKind.CO2: ZONES},
    _call,
    pause=timedelta(seconds=30),
    longest_span=timedelta(days=366),
)
