"""An account is `kind:id`. Those of the kind `own` are the cell's side of every entry."""

from enum import StrEnum
from typing import Annotated

from pydantic import Field
from sqlalchemy import ColumnElement, SQLColumnExpression, true

from servicekit.auth import Caller

Account = Annotated[str, Field(pattern=r"^[a-z]+:[A-Za-z0-9][A-Za-z0-9._-]*$", max_length=80)]
PROSUMER = "prosumer:"
"""Followed by the prosumer's id."""
OUTER_CELL = "cell:"
"""Followed by the outer cell's id."""
MARKET = "market:fmar"


class Source(StrEnum):
    """What a settlement is for."""

    OFFER = "offer"
    AWARD = "award"
    OUTER_OFFER = "outer_offer"


class Kind(StrEnum):
    """What money is owed for."""

    MONTHLY = "monthly"
    ENERGY_FLEXIBILITY = "energy_flexibility"
    TIME_FLEXIBILITY = "time_flexibility"
    ACTIVATION = "activation"
    DEVIATION = "deviation"
    SHIFT = "shift"
    SALE = "sale"
    PURCHASE = "purchase"
    PENALTY = "penalty"

    @property
    def unit(self) -> str:
        return _UNITS.get(self, "kWh")

    @property
    def own_account(self) -> str:
        return f"own:{self}"


_UNITS = {
    Kind.MONTHLY: "month",
    Kind.TIME_FLEXIBILITY: "quarter hour",
    Kind.ACTIVATION: "day",
    Kind.SHIFT: "quarter hour",
}


def open_to(caller: Caller, account: SQLColumnExpression[str]) -> ColumnElement[bool]:
    """An agent sees the accounts of the prosumers that it acts for, and no others."""
    if own := caller.scope.get("prosumer_id"):
        return account == PROSUMER + own
    return account.startswith(PROSUMER) if caller.role == "agent" else true()
