from datetime import date
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from flexoffer.market_messages import BidSettlement, Money, Outcome
from flexoffer.messages import Reply

Period = Annotated[
    str, Field(pattern=r"^(19[7-9]|2[01][0-9])[0-9]-[0-9]{2}(-[0-9]{2})?$", examples=["2024-01"])
]


class Sums(Reply):
    """Money is unrounded, and positive where the participant is paid."""

    sold_wh: int = 0
    bought_wh: int = 0
    unreported_wh: int = 0
    """Of those two, what is neither delivered nor short yet."""
    awarded_eur: Money = Decimal(0)
    """What the balance would be if all were delivered."""
    sales_eur: Money = Decimal(0)
    purchases_eur: Money = Decimal(0)
    penalties_eur: Money = Decimal(0)
    balance_eur: Money = Decimal(0)
    """Sales + purchases + penalties, by the latest reports."""


class Statement(Reply):
    """`participants`, `days` and `auctions` each add up to `total`."""

    total: Sums
    participants: dict[str, Sums]
    days: dict[date, Sums]
    auctions: dict[str, Sums] | None
    """In the order of delivery. Null for a month."""
    bids: list[BidSettlement | Outcome] | None
    """The winning bids behind the sums, if those are of one participant in one auction."""
