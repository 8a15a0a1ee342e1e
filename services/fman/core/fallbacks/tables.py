from datetime import datetime

from sqlalchemy import ForeignKeyConstraint, UniqueConstraint
from sqlalchemy.orm import Mapped

from fman.core.tables import NumberedTable


class FallbackRow(NumberedTable):
    __tablename__ = "fallbacks"
    __table_args__ = (
        ForeignKeyConstraint(["cell_id", "offer_id"], ["offers.cell_id", "offers.id"]),
        UniqueConstraint("cell_id", "offer_id", "start", "cause"),
    )

    offer_id: Mapped[str]
    prosumer_id: Mapped[str]
    device_id: Mapped[str | None]
    start: Mapped[datetime]
    cause: Mapped[str]
    detail: Mapped[str]
    received_at: Mapped[datetime]
