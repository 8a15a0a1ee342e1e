from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from fman.tables import CellTable
from servicekit.pseudonyms import new_pseudonym


class ProsumerRow(CellTable):
    __tablename__ = "prosumers"

    prosumer_id: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str | None]
    location: Mapped[str | None]
    pseudonym: Mapped[str] = mapped_column(unique=True, default=new_pseudonym)
    erased_at: Mapped[datetime | None]
    """From then on its id is its pseudonym, and the row only holds the evidence together."""
