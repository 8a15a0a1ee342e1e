from sqlalchemy.orm import Mapped, mapped_column

from fman.tables import CellTable


class ProsumerRow(CellTable):
    __tablename__ = "prosumers"

    prosumer_id: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str | None]
    location: Mapped[str | None]
