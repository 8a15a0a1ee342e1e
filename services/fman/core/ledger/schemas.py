from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import Annotated

from pydantic import AfterValidator, ConfigDict

from flexoffer.market_messages import Money
from flexoffer.messages import Reply
from fman.core.ledger.accounts import Kind, Source

Exact = Annotated[Money, AfterValidator(lambda number: number.normalize() + 0)]
"""A decimal, and a string in JSON. It has no trailing zeros, and zero has no sign."""


class Charge(Reply):
    quantity: Exact = Decimal(0)
    amount_eur: Exact = Decimal(0)
    """What the cell owes. Negative if it is owed."""


class SettledSlice(Reply):
    """Energies are electricity. Those that follow from the meter are null if it has a gap."""

    start: datetime
    baseline_kwh: Exact
    """As it stood when the gate closed."""
    baseline_correction_kwh: Exact
    """What the check against the meter added to it."""
    ordered_kwh: Exact
    """The deviation from the baseline that was ordered. A decrease is negative."""
    metered_kwh: Exact | None
    delivered_kwh: Exact | None
    shortfall_kwh: Exact | None
    readings: list[int]
    """The `number` of each reading that was used."""


class Assessment(Reply):
    """All that is owed for one source, by the readings that are known now."""

    account: str
    source: Source
    source_id: str
    device_id: str | None
    contract_id: str | None
    start: datetime
    end: datetime
    slice_minutes: int
    slices: list[SettledSlice]
    charges: dict[Kind, Charge]
    notes: list[str]
    """Why something was paid less than the slices suggest."""
    note_codes: Sequence[str] = ()
    """For each note on an offer, a code that never changes. Older settlements have none."""


class Settlement(Assessment):
    id: int
    revision: int
    """1, and one more for each correction."""
    month: str
    settled_at: datetime
    corrected_at: datetime | None
    """When the next revision took its place."""


class Posting(Reply):
    account: str
    amount_eur: Exact
    """A credit is positive."""


class Entry(Reply):
    model_config = ConfigDict(from_attributes=True)

    number: int
    settlement_id: int
    month: str
    kind: Kind
    booked_at: datetime
    postings: list[Posting]
    """They sum to zero."""


class Savings(Reply):
    """An estimate of what the settled offers of some span saved, against their defaults."""

    offers: int = 0
    unpriced_offers: int = 0
    """Those that the next two leave out, because a price was missing."""
    planned_eur: float = 0
    """What their schedules would have taken off the cell's bill, if kept in full."""
    metered_eur: float = 0
    """What the meters show of that: the statements' `gain_eur`."""
    rewards_eur: float = 0
    """What the cell owes for them, less penalties. It is not taken off the two above."""
