"""ENTSO-E's Transparency Platform: day-ahead prices, for a token."""

import re
from datetime import UTC, datetime, timedelta

from flexoffer.errors import InputError
from flexoffer.formats import NoData, read_prices
from flexoffer.formats.areas import ZONES
from flexoffer.series import TimeSeries
from fman.core.epoch import ceil_to, floor_to
from fman.inputs.feeds.schemas import FeedKind
from fman.inputs.feeds.settings import FeedSettings
from fman.inputs.feeds.sources import web
from fman.inputs.feeds.sources.base import Query, Source

_REASON = re.compile(r"<text>([^<]{0,1000})")
_BAN = timedelta(minutes=10)
"""What follows 400 requests in a minute."""


def require_token(settings: FeedSettings) -> str:
    token = settings.entsoe_token.get_secret_value().strip() if settings.entsoe_token else ""
    if not token:
        raise InputError("ENTSO-E needs a token: set FMAN_ENTSOE_TOKEN")
    # Any other character would be escaped in a URL, where it could not be found to be hidden.
    if not re.fullmatch(r"[\w.~-]+", token, re.ASCII):
        raise InputError("FMAN_ENTSOE_TOKEN has characters that no token of ENTSO-E has")
    return token


def _call(settings: FeedSettings, query: Query) -> list[TimeSeries]:
    zone = ZONES[query.choice.area or ""][0]
    params = {
        "documentType": "A44",
        "contract_MarketAgreement.type": "A01",
        "in_Domain": zone,
        "out_Domain": zone,
        "periodStart": _time(floor_to(query.start, 60)),
        "periodEnd": _time(ceil_to(query.end, 60)),
    }
    answer = web.get(settings.entsoe_url, "/api", params, secret=require_token(settings))
    if answer.status in (401, 403):
        raise InputError(f"answered {answer.status}: it does not accept FMAN_ENTSOE_TOKEN")
    reason = match[1] if (match := _REASON.search(answer.text)) else None
    # It has sent this with the status 200 and with 400.
    if reason and reason.startswith("No matching data"):
        raise NoData
    return [read_prices(answer.require_success(_BAN, reason), area=query.choice.area)]


def _time(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y%m%d%H%M}"


SOURCE = Source(
    "ENTSO-E",
    {FeedKind.PRICES: ZONES},
    _call,
    pause=timedelta(seconds=1),
    # A reply holds 100 series before it needs paging, and a day can have two or three.
    longest_span=timedelta(days=30),
)
