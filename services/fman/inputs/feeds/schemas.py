from datetime import datetime
from enum import StrEnum
from typing import Annotated

from pydantic import Field

from flexoffer.fields import Model, Name
from flexoffer.messages import Reply


class FeedKind(StrEnum):
    PRICES = "prices"
    CO2 = "co2"
    WEATHER = "weather"


class SourceName(StrEnum):
    ENERGY_CHARTS = "energy-charts"
    ENERGINET = "energinet"
    ENTSOE = "entsoe"
    OPEN_METEO = "open-meteo"


class FeedChoice(Model):
    source: SourceName
    area: Name | None = None
    """For prices and CO2: a bidding zone, such as DK1."""
    latitude_deg: Annotated[float, Field(ge=-90, le=90)] | None = None
    """For weather, in degrees north."""
    longitude_deg: Annotated[float, Field(ge=-180, le=180)] | None = None
    """For weather, in degrees east."""


class Feed(Reply):
    kind: FeedKind
    source: SourceName
    area: str | None
    latitude_deg: float | None
    longitude_deg: float | None
    fetched_at: datetime | None
    """When it last got good data."""
    age_seconds: int | None
    covers_until: datetime | None
    """Where that data first breaks off, from then on."""
    problem: str | None
    """Why the last try failed, or what it lacked."""
    next_fetch_at: datetime
