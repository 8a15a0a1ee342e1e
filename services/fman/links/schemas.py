from datetime import datetime
from typing import Annotated

from pydantic import AfterValidator, Field, HttpUrl

from flexoffer.fields import Model
from flexoffer.market import MAX_PRICE_EUR_PER_KWH


def _only_an_address(url: HttpUrl) -> HttpUrl:
    if any((url.username, url.password, url.query, url.fragment)):
        raise ValueError("must have no user, password, query or fragment")
    return url


class LinkSettings(Model):
    url: Annotated[HttpUrl, AfterValidator(_only_an_address)]
    margin_eur_per_kwh: Annotated[float, Field(ge=0, le=MAX_PRICE_EUR_PER_KWH)] = 0.0
    """Added to every price that the cell asks."""


class Credential(Model):
    token: Annotated[str, Field(pattern=r"^[!-~]+$", max_length=256, repr=False, exclude=True)]
    """It is never shown again."""


class LinkState(Model):
    last_contact: datetime | None
    problem: str | None
    """Why the last exchange failed."""
