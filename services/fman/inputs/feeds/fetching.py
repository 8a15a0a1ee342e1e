"""Check a choice of source, call it, and clean the series that it returns."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, time, timedelta

import numpy as np

from flexoffer.errors import InputError, quoted
from flexoffer.formats import NoData
from flexoffer.formats.areas import zone_code
from flexoffer.formats.problems import errors_prefixed, listed
from flexoffer.series import TimeSeries
from flexoffer.timegrid import stamp
from fman.inputs.feeds.schemas import FeedChoice, FeedKind, SourceName
from fman.inputs.feeds.settings import FeedSettings
from fman.inputs.feeds.sources import energinet, energy_charts, entsoe, open_meteo
from fman.inputs.feeds.sources.base import MARKET_ZONE, Query, Source, selected

SOURCES: dict[SourceName, Source] = {
    SourceName.ENERGY_CHARTS: energy_charts.SOURCE,
    SourceName.ENERGINET: energinet.SOURCE,
    SourceName.ENTSOE: entsoe.SOURCE,
    SourceName.OPEN_METEO: open_meteo.SOURCE,
}
_DAYS_AHEAD = {FeedKind.PRICES: 2, FeedKind.CO2: 3, FeedKind.WEATHER: 4}
_SHORTEST_DAY_SECONDS = 23 * 3600


def checked(settings: FeedSettings, kind: FeedKind, choice: FeedChoice) -> FeedChoice:
    """The choice with its area's usual name. Raises if the source cannot serve it."""
    source, place = SOURCES[choice.source], (choice.latitude_deg, choice.longitude_deg)
    if kind not in source.areas:
        able = (name for name, each in SOURCES.items() if kind in each.areas)
        raise InputError(
            f"{source.title} has no {kind}; take one of {listed(able)}", field="source"
        )
    if kind is FeedKind.WEATHER:
        if None in place or choice.area:
            raise InputError("weather needs a latitude and a longitude, and no area")
        return choice
    if place != (None, None):
        raise InputError(f"{kind} go by area, not by latitude and longitude")
    if (area := zone_code(choice.area or "")) not in source.areas[kind]:
        fault = f"{source.title} has no {kind} for {quoted(choice.area or '')}"
        cause = fault if choice.area else "is missing"
        raise InputError(f"{cause}; take one of {listed(source.areas[kind])}", field="area")
    if choice.source is SourceName.ENTSOE:
        entsoe.require_token(settings)
    return choice.model_copy(update={"area": area})


def market_midnight(now: datetime, days_ahead: int = 0) -> datetime:
    day = now.astimezone(MARKET_ZONE).date() + timedelta(days=days_ahead)
    return datetime.combine(day, time(), MARKET_ZONE).astimezone(UTC)


def upcoming(kind: FeedKind, choice: FeedChoice, now: datetime) -> Query:
    end = market_midnight(now, _DAYS_AHEAD[kind])
    return Query(kind, choice, market_midnight(now), end, upcoming=True)


def in_parts(query: Query) -> Iterator[Query]:
    """Spans that one call each can fetch."""
    start, longest = query.start, SOURCES[query.choice.source].longest_span
    while start < query.end:
        yield replace(query, start=start, end=min(start + longest, query.end))
        start += longest


def fetch(settings: FeedSettings, query: Query) -> list[TimeSeries]:
    """What the source has within the span. Raises `NoData`, `Unavailable` or `InputError`."""
    source = SOURCES[query.choice.source]
    first, last = query.start.timestamp(), query.end.timestamp()
    with errors_prefixed(source.title):
        try:
            every = source.call(settings, query)
        except NoData:
            every = []
        if query.kind is not FeedKind.WEATHER:
            every = [_without_placeholders(series, query.kind) for series in every]
        every = [selected(own, (own.ends > first) & (own.starts < last)) for own in every]
        if not every or not all(len(series.values) for series in every):
            raise NoData(f"has no {query.kind} from {stamp(query.start)} to {stamp(query.end)}")
    return every


def _without_placeholders(series: TimeSeries, kind: FeedKind) -> TimeSeries:
    """Drop the zeros that stand for "unknown": any CO2 value, or a whole day of prices."""
    if kind is FeedKind.CO2:
        return selected(series, series.values > 0)
    zero = series.values == 0
    run = np.cumsum(~zero)
    seconds = np.bincount(run, weights=zero * (series.ends - series.starts))
    is_placeholder = zero & (seconds[run] >= _SHORTEST_DAY_SECONDS)
    return selected(series, ~is_placeholder)
