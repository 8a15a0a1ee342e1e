from typing import Any

from sqlalchemy import ForeignKeyConstraint, Index
from sqlalchemy.orm import Mapped, mapped_column

from fman.core.contracts.schemas import Contract
from fman.core.tables import CellTable


class ContractRow(CellTable):
    __tablename__ = "contracts"
    __table_args__ = (
        ForeignKeyConstraint(
            ["cell_id", "prosumer_id"], ["prosumers.cell_id", "prosumers.prosumer_id"]
        ),
        Index(None, "cell_id", "prosumer_id"),
    )

    id: Mapped[str] = mapped_column(primary_key=True)
    prosumer_id: Mapped[str]
    terms: Mapped[dict[str, Any]]

    def read(self) -> Contract:
        return Contract(id=self.id, **self.terms)
