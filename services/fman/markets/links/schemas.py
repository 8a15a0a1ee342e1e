from datetime import datetime
from typing import Annotated

from pydantic import Field

from flexoffer.fields import Model
from flexoffer.market_messages import MAX_PRICE_EUR_PER_KWH
from servicekit.links import ServiceToken, ServiceUrl


class LinkSettings(Model):
    url: ServiceUrl
    margin_eur_per_kwh: Annotated[float, Field(ge=0, le=MAX_PRICE_EUR_PER_KWH)] = 0.0
    """Added to every price that the cell asks."""


class Credential(Model):
    token: ServiceToken
    """It is never shown again."""


class LinkState(Model):
    last_contact: datetime | None
    problem: str | None
    """Why the last exchange failed."""
