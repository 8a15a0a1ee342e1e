"""The route that gives a site's earnings in a month."""

from typing import Annotated

from fastapi import APIRouter, Path

from flexoffer.fields import Key
from foa.access import OWNERS
from foa.earnings.service import Earnings, earnings_of
from servicekit.service import CurrentService

router = APIRouter(prefix="/sites/{site_id}/earnings", tags=["sites"], dependencies=[OWNERS])

Month = Annotated[str, Path(pattern=r"^20[0-9]{2}-(0[1-9]|1[0-2])$", examples=["2024-01"])]


@router.get("/{month}")
def get_earnings(site_id: Key, month: Month, service: CurrentService) -> Earnings:
    """The sums of the manager's statement: at most five minutes old, or else the last ones."""
    return earnings_of(service, site_id, month)
