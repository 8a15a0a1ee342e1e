"""The route that gives the market's own settings, such as its time zone."""

from fastapi import APIRouter

from flexoffer.messages import Reply
from fmar.access import MEMBERS
from fmar.settings import Settings
from servicekit.service import CurrentService

router = APIRouter(tags=["market"])


class Market(Reply):
    timezone: str
    """Statements count its days and months."""


@router.get("/market", dependencies=[MEMBERS])
def describe_market(service: CurrentService) -> Market:
    assert isinstance(service.settings, Settings)
    return Market(timezone=service.settings.timezone)
