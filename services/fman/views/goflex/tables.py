from datetime import datetime
from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from fman.core.tables import CellTable


class AccountRow(CellTable):
    __tablename__ = "goflex_accounts"

    user_name: Mapped[str]
    password_hash: Mapped[str]
    organisation: Mapped[str]
    sessions: Mapped[dict[str, Any]]
    """By a token's digest, when it expires, in seconds since 1970."""
    counters: Mapped[dict[str, Any]]
    """By a digest of its name, what each meter reported last."""
    last_login: Mapped[datetime | None]


class PolledOfferRow(CellTable):
    """An offer whose schedules the agent may still need."""

    __tablename__ = "goflex_offers"

    offer_number: Mapped[int] = mapped_column(primary_key=True)
    sent_version: Mapped[int]
    until: Mapped[datetime]
