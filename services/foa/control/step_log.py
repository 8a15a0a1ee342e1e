"""Collect a control step's commands, readings and fallbacks, and store them in one go."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from sqlalchemy import bindparam, insert, select, update
from sqlalchemy.orm import Session

from flexoffer.messages import FallbackCause
from foa.control.device_state import DeviceState
from foa.core.offers import report_fallback
from foa.core.tables import CommandRow, DeviceRow, OfferRow, ReadingRow, SiteRow


@dataclass
class StepLog:
    commands: list[dict[str, Any]] = field(default_factory=list)
    readings: list[dict[str, Any]] = field(default_factory=list)
    fallbacks: list[tuple[int, datetime, FallbackCause, str]] = field(default_factory=list)
    """The number of the offer's row, the start, the cause and the detail."""

    def extend(self, other: "StepLog") -> None:
        self.commands += other.commands
        self.readings += other.readings
        self.fallbacks += other.fallbacks

    def store(self, db: Session, fleet: Sequence[DeviceState]) -> None:
        connection = db.connection()
        if fleet:
            # Matches no row for a device that was deleted meanwhile.
            own = update(DeviceRow).filter_by(site_id=bindparam("site"), id=bindparam("device"))
            memories = [
                {
                    "site": state.site_id,
                    "device": state.device.id,
                    "memory_json": state.memory.dumps(),
                    "health": state.memory.health.state,
                }
                for state in fleet
            ]
            connection.execute(own, memories)
        # A site may have been erased during the step, and nothing of it must come back.
        sites = set(db.scalars(select(SiteRow.id))) if self.commands or self.readings else set()
        for table, logged in ((CommandRow, self.commands), (ReadingRow, self.readings)):
            if rows := [row for row in logged if row["site_id"] in sites]:
                connection.execute(insert(table), rows)
        for number, start, cause, detail in self.fallbacks:
            if offer := db.get(OfferRow, number):
                report_fallback(db, offer, start, cause, detail)
