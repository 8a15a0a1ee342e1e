"""Open-Meteo's forecast: air temperature and sunshine."""

import re
from datetime import UTC, timedelta

from flexoffer.formats import read_irradiance, read_weather
from flexoffer.series import TimeSeries
from fman.inputs.feeds.schemas import FeedKind
from fman.inputs.feeds.settings import FeedSettings
from fman.inputs.feeds.sources import web
from fman.inputs.feeds.sources.base import Query, Source

_REASON = re.compile(r'"reason"\s*:\s*"([^"]{0,1000})')
# The reason of a 429 names the limit that was reached.
_WAITS = {"Daily": timedelta(hours=6), "Hourly": timedelta(hours=1)}


def _call(settings: FeedSettings, query: Query) -> list[TimeSeries]:
    params = {
        "latitude": str(query.choice.latitude_deg),
        "longitude": str(query.choice.longitude_deg),
        "hourly": "temperature_2m,shortwave_radiation",
        "timezone": "GMT",
        "start_date": f"{query.start.astimezone(UTC):%Y-%m-%d}",
        # Inclusive. The last hour's sunshine is stamped with its end.
        "end_date": f"{query.end.astimezone(UTC):%Y-%m-%d}",
    }
    answer = web.get(settings.open_meteo_url, "/v1/forecast", params)
    reason = match[1] if (match := _REASON.search(answer.text)) else None
    wait = _WAITS.get((reason or "").partition(" ")[0], timedelta(minutes=1))
    body = answer.require_success(wait, reason)
    return [read_weather(body), read_irradiance(body)]


SOURCE = Source(
    "Open-Meteo",
    {FeedKind.WEATHER: ()},
    _call,
    # Its free tier allows 10,000 calls a day.
    pause=timedelta(seconds=10),
    longest_span=timedelta(days=120),
)
