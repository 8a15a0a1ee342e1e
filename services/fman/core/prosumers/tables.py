from datetime import datetime

from sqlalchemy import Index
from sqlalchemy.orm import Mapped, mapped_column

from fman.core.tables import CellTable
from servicekit.pseudonyms import new_pseudonym


class ProsumerRow(CellTable):
    __tablename__ = "prosumers"
    __table_args__ = (Index(None, "cell_id", "heard_at"),)

    prosumer_id: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str | None]
    location: Mapped[str | None]
    pseudonym: Mapped[str] = mapped_column(unique=True, default=new_pseudonym)
    heard_at: Mapped[datetime | None]
    """When its last offer or reading arrived. None until its first offer."""
    erased_at: Mapped[datetime | None]
    """From then on its id is its pseudonym, and the row only holds the evidence together."""
