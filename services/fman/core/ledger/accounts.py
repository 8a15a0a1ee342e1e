"""Name the ledger's accounts, as `kind:id`. Those of kind `own` are the cell's side of an entry."""

from collections.abc import Collection
from enum import StrEnum
from typing import Annotated

from pydantic import Field
from sqlalchemy import ColumnElement, SQLColumnExpression, select, true
from sqlalchemy.orm import Session

from fman.core.prosumers.pseudonyms import pseudonyms
from fman.core.prosumers.tables import ProsumerRow
from servicekit.auth import Caller

Account = Annotated[str, Field(pattern=r"^[a-z]+:[A-Za-z0-9][A-Za-z0-9._-]*$", max_length=80)]
PROSUMER = "prosumer:"
"""Followed in the ledger by the prosumer's pseudonym. A request may give its id instead."""
OUTER_CELL = "cell:"
"""Followed by the outer cell's id."""
MARKET = "market:fmar"
WHOLESALE = "market:wholesale"


class Source(StrEnum):
    """What a settlement is for."""

    OFFER = "offer"
    AWARD = "award"
    OUTER_OFFER = "outer_offer"
    POSITION = "position"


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
    DAY_AHEAD = "day_ahead"
    INTRADAY = "intraday"
    RESERVE = "reserve"
    IMBALANCE = "imbalance"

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


def as_booked(db: Session, cell_id: str, accounts: Collection[str]) -> dict[str, str]:
    """Each account as the ledger knows it: with a pseudonym in place of a prosumer's id."""
    ids = {each.removeprefix(PROSUMER) for each in accounts if each.startswith(PROSUMER)}
    hidden = {PROSUMER + id: PROSUMER + name for id, name in pseudonyms(db, cell_id, ids).items()}
    return {account: hidden.get(account, account) for account in accounts}


def as_named(db: Session, cell_id: str) -> dict[str, str]:
    """The reverse, for every prosumer of the cell."""
    rows = select(ProsumerRow.pseudonym, ProsumerRow.prosumer_id).filter_by(cell_id=cell_id)
    return {PROSUMER + name: PROSUMER + id for name, id in db.execute(rows)}


def open_to(caller: Caller, account: SQLColumnExpression[str]) -> ColumnElement[bool]:
    """An agent sees the accounts of the prosumers that it acts for, and no others."""
    if own := caller.scope.get("prosumer_id"):
        prosumer = select(PROSUMER + ProsumerRow.pseudonym).where(
            ProsumerRow.cell_id == caller.scope["cell_id"], ProsumerRow.prosumer_id == own
        )
        return account == prosumer.scalar_subquery()
    return account.startswith(PROSUMER) if caller.role == "agent" else true()
