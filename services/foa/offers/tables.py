from datetime import datetime
from enum import StrEnum

from sqlalchemy.orm import Mapped, mapped_column

from foa.tables import DeviceLog


class Stage(StrEnum):
    UNSENT = "unsent"
    ACCEPTED = "accepted"
    REJECTED = "rejected"
    WITHDRAWING = "withdrawing"
    WITHDRAWN = "withdrawn"


class OfferRow(DeviceLog):
    __tablename__ = "offers"

    id: Mapped[str] = mapped_column(unique=True)
    stage: Mapped[Stage] = mapped_column(index=True)
    reason: Mapped[str | None]
    since: Mapped[datetime]
    until: Mapped[datetime] = mapped_column(index=True)
    """It governs the device from `since` to this. A newer offer cuts it short."""
    offer_json: Mapped[str]
    version: Mapped[int] = mapped_column(default=0)
    """Of the newest assignment that arrived in time, valid or not."""
    schedule_json: Mapped[str | None]
    causes: Mapped[list[str]] = mapped_column(default=list)
    """The fallbacks that the manager has been told of."""
