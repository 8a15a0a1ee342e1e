from datetime import datetime
from typing import Annotated

from pydantic import Field

from flexoffer.messages import Reply
from fman.core.ledger.accounts import Kind, Source
from fman.core.ledger.schemas import Charge, Exact

Month = Annotated[str, Field(pattern=r"^[0-9]{4}-(0[1-9]|1[0-2])$", examples=["2024-01"])]


class Traced(Reply):
    settlement_id: int
    """`/settlements/{id}` shows each slice."""
    source: Source
    source_id: str
    device_id: str | None
    start: datetime
    end: datetime


class Line(Traced, Charge):
    entry: int
    """Its `number` in the ledger."""
    kind: Kind
    unit: str
    correction: bool
    """Whether it is the difference from an earlier settlement of the same source."""
    booked_at: datetime
    readings: list[int]
    """The `number` of each reading that was used."""


class Note(Traced):
    text: str
    code: str | None = None
    """For programs, such as `moved_twice`. Only a note on an offer has one."""


class Statement(Reply):
    cell_id: str
    account: str
    month: str
    timezone: str
    issued_at: datetime
    total_eur: Exact
    """What the cell owes, unrounded. Negative if it is owed."""
    totals: dict[Kind, Charge]
    lines: list[Line]
    missing: list[Traced]
    """The spans that have no readings. They earn nothing until those arrive."""
    notes: list[Note]
    """Why something was paid less than its order."""


class Result(Reply):
    amounts_eur: dict[Kind, Exact]
    total_eur: Exact
    """What the cell owes."""
    gain_eur: float | None
    """An estimate of what the deliveries took off the cell's bill. Null if a price is missing."""
    missing_slices: int


class Overview(Result):
    """Rewards beside gains, for the whole cell and for each account."""

    month: str
    accounts: dict[str, Result]
    """In order of their names."""
    next: str | None = None
    """With a `limit`, pass it as `after` to get more accounts, unless null."""
