from datetime import datetime
from typing import Any

from sqlalchemy import Index, UniqueConstraint
from sqlalchemy.orm import Mapped

from fman.core.tables import NumberedTable


class ShareRow(NumberedTable):
    """A device's part of a bid or a replan. In each slice the last accepted one counts."""

    __tablename__ = "reserve_shares"
    __table_args__ = (Index(None, "cell_id", "end"), Index(None, "cell_id", "study_id"))

    study_id: Mapped[int]
    accepted: Mapped[bool]
    prosumer_id: Mapped[str]
    device_id: Mapped[str]
    start: Mapped[datetime]
    end: Mapped[datetime]
    power_kw: Mapped[dict[str, Any]]
    """`baseline`, `increase` and `decrease` for each slice, and any reach in those directions."""


class ActivationRow(NumberedTable):
    __tablename__ = "activations"
    __table_args__ = (UniqueConstraint("cell_id", "id"), Index(None, "cell_id", "end"))

    id: Mapped[str]
    direction: Mapped[str]
    power_kw: Mapped[float]
    start: Mapped[datetime]
    end: Mapped[datetime]
    assigned_kw: Mapped[float]
    devices: Mapped[int]
