from datetime import datetime
from enum import StrEnum
from typing import Any

from sqlalchemy.orm import Mapped, mapped_column

from fman.core.tables import CellTable
from servicekit.encryption import EncryptedText


class Peer(StrEnum):
    MARKET = "market"
    OUTER_CELL = "outer cell"


class LinkRow(CellTable):
    __tablename__ = "links"

    peer: Mapped[Peer] = mapped_column(primary_key=True)
    document: Mapped[dict[str, Any]]
    """The settings, without the token."""
    token: Mapped[str] = mapped_column(EncryptedText)
    cursor: Mapped[str] = mapped_column(default="0")
    """How far the cell has read in a market's settlements."""
    tried_at: Mapped[datetime | None]
    last_contact: Mapped[datetime | None]
    problem: Mapped[str | None]
