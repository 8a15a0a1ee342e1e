from datetime import datetime
from decimal import Decimal
from typing import Any

from sqlalchemy import JSON, ForeignKeyConstraint, Index, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from fman.core.ledger.accounts import Kind, Source
from fman.core.ledger.schemas import Assessment, Posting
from fman.core.tables import CellTable, NumberedTable


class SettlementRow(NumberedTable):
    """An assessment is never edited: a correction is a new row with the next revision."""

    __tablename__ = "settlements"
    __table_args__ = (
        UniqueConstraint("cell_id", "source_id", "source", "revision"),
        Index(None, "cell_id", "account", "month"),
        Index(None, "cell_id", "month"),
        Index(None, "cell_id", "end"),
    )

    account: Mapped[str]
    source: Mapped[Source]
    source_id: Mapped[str]
    revision: Mapped[int]
    month: Mapped[str]
    device_id: Mapped[str | None]
    start: Mapped[datetime]
    end: Mapped[datetime]
    missing_slices: Mapped[int]
    gain_eur: Mapped[float | None]
    """The cell's own estimate, which its counterparty does not see. None if a price is missing."""
    planned_gain_eur: Mapped[float | None]
    """Likewise, had all been delivered as ordered."""
    settled_at: Mapped[datetime]
    corrected_at: Mapped[datetime | None]
    readings: Mapped[list[int]] = mapped_column(JSON)
    assessment: Mapped[dict[str, Any]]

    def read(self) -> Assessment:
        return Assessment.model_validate(self.assessment)


class EntryRow(NumberedTable):
    """Both sides of an entry are one row, so neither can exist alone. Rows are only ever added."""

    __tablename__ = "entries"
    __table_args__ = (
        ForeignKeyConstraint(
            ["cell_id", "settlement_id"], ["settlements.cell_id", "settlements.number"]
        ),
        Index(None, "cell_id", "account", "month"),
        Index(None, "cell_id", "month", "kind"),
    )

    settlement_id: Mapped[int]
    month: Mapped[str]
    kind: Mapped[Kind]
    account: Mapped[str]
    """Credited with the amount."""
    own_account: Mapped[str]
    """Debited with it."""
    quantity: Mapped[str]
    amount_eur: Mapped[str]
    """Text, as is the quantity, because SQLite would keep a decimal as a float."""
    booked_at: Mapped[datetime]

    @property
    def postings(self) -> list[Posting]:
        amount = Decimal(self.amount_eur)
        return [
            Posting(account=self.account, amount_eur=amount),
            Posting(account=self.own_account, amount_eur=-amount),
        ]


class SavingRow(CellTable):
    """The current settlements of the offers that began in one quarter hour, added up."""

    __tablename__ = "savings"

    start: Mapped[datetime] = mapped_column(primary_key=True)
    offers: Mapped[int]
    unpriced_offers: Mapped[int]
    planned_eur: Mapped[float]
    metered_eur: Mapped[float]
    rewards_eur: Mapped[float]
