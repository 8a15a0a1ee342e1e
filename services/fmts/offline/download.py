"""Download prices, CO2 intensity or weather for `fmts fetch`, in as many calls as a span takes."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from time import sleep
from typing import Any
from zoneinfo import ZoneInfo

from pydantic import ValidationError

from flexoffer.errors import InputError, describe
from flexoffer.formats import NoData
from flexoffer.series import GapError, TimeSeries
from flexoffer.timegrid import stamp
from fman.inputs.feeds import fetching
from fman.inputs.feeds.schemas import FeedChoice, FeedKind
from fman.inputs.feeds.settings import FeedSettings
from fman.inputs.feeds.sources.base import Query, joined
from fman.inputs.feeds.sources.web import Unavailable

_COLUMNS = {
    FeedKind.PRICES: "eur_per_mwh",
    FeedKind.CO2: "g_per_kwh",
    FeedKind.WEATHER: "temp_c,ghi_w_per_m2",
}
_RETRY_SECONDS = (2, 8)
_LONGEST_WAIT = timedelta(minutes=1)
_GAPS_SHOWN = 5


def prepare(
    kind_name: str,
    source: str | None,
    place: dict[str, Any],
    start: datetime | None,
    end: datetime | None,
) -> tuple[FeedSettings, Query]:
    kind = FeedKind(kind_name)
    source = source or next(name for name, own in fetching.SOURCES.items() if kind in own.areas)
    try:
        settings = FeedSettings()
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"FMAN_{str(first['loc'][0]).upper()}: {first['msg']}") from None
    try:
        choice = fetching.checked(settings, kind, FeedChoice(source=source, **place))
    except ValidationError as error:
        raise InputError(f"--{describe(error.errors()[0])}".replace("_deg:", ":")) from None
    query = fetching.upcoming(kind, choice, datetime.now(UTC))
    if start:
        query = replace(query, start=start.astimezone(UTC), upcoming=False)
    if end:
        query = replace(query, end=end.astimezone(UTC), upcoming=False)
    if query.end <= query.start:
        raise InputError(f"the end, {stamp(query.end)}, is not after {stamp(query.start)}")
    return settings, query


def fetch_all(
    settings: FeedSettings, query: Query, tell: Callable[[str], None]
) -> list[TimeSeries]:
    source, parts = fetching.SOURCES[query.choice.source], []
    for number, part in enumerate(fetching.in_parts(query)):
        if number:
            tell(f"{source.title}: fetching from {stamp(part.start)}")
            sleep(source.pause.total_seconds())
        try:
            parts.append(_fetch_with_retries(settings, part, tell))
        except NoData:
            continue
    if not parts:
        span = f"from {stamp(query.start)} to {stamp(query.end)}"
        raise InputError(f"{source.title}: has no {query.kind} {span}")
    return [joined(own) for own in zip(*parts, strict=True)]


def as_csv(query: Query, every: list[TimeSeries], zone: ZoneInfo | None) -> str:
    first, *others = every
    lines = [f"start,end,{_COLUMNS[query.kind]}"]
    for start, end, value in zip(first.starts, first.ends, first.values.tolist(), strict=True):
        times = [datetime.fromtimestamp(int(seconds), zone or UTC) for seconds in (start, end)]
        values = (value, *(series.at(times[0]) for series in others))
        cells = ["" if own is None else f"{own:.10g}" for own in values]
        lines.append(",".join([*(moment.isoformat() for moment in times), *cells]))
    return "\n".join(lines) + "\n"


def coverage(query: Query, every: list[TimeSeries]) -> Iterator[str]:
    title = fetching.SOURCES[query.choice.source].title
    for series in every:
        span = f"from {stamp(series.start)} to {stamp(series.end)}"
        yield f"{title}: {len(series.values)} values of {series.quantity} {span}"
        gaps = series.gaps(query.start, query.end)
        yield from (f"{title}: has {GapError(series.quantity, *gap)}" for gap in gaps[:_GAPS_SHOWN])
        if len(gaps) > _GAPS_SHOWN:
            yield f"{title}: has {len(gaps) - _GAPS_SHOWN} more gaps"


def _fetch_with_retries(
    settings: FeedSettings, query: Query, tell: Callable[[str], None]
) -> list[TimeSeries]:
    for usual in _RETRY_SECONDS:
        try:
            return fetching.fetch(settings, query)
        except Unavailable as error:
            seconds = round(error.wait.total_seconds()) if error.wait else usual
            if seconds > _LONGEST_WAIT.total_seconds():
                raise InputError(f"{error}; try again in {seconds} s") from None
            tell(f"{error}; trying again in {seconds} s")
            sleep(seconds)
    return fetching.fetch(settings, query)
