from datetime import datetime

from sqlalchemy import Index, UniqueConstraint, text
from sqlalchemy.orm import Mapped, mapped_column

from flexoffer import FlexOffer, Schedule, Status
from flexoffer.lifecycle import require_step
from fman.core.tables import NumberedTable

CONTENT = "content"
"""The group of the large columns, which a query loads only with `undefer_group`."""
ENDS_EARLY = text("ends_at < coalesce(cut_off_at, latest_end)")
"""Its run is over while its start window is not. A query must spell it as the index does."""


class OfferRow(NumberedTable):
    __tablename__ = "offers"
    __table_args__ = (
        UniqueConstraint("cell_id", "id"),
        Index(None, "cell_id", "ends_at"),
        Index(None, "cell_id", "prosumer_id", "ends_at"),
        Index(None, "status", "ends_at"),
        Index(None, "status", "assignment_deadline"),
        Index(None, "cell_id", "settled", "ends_at"),
        Index(None, "cell_id", "latest_end", sqlite_where=ENDS_EARLY, postgresql_where=ENDS_EARLY),
    )

    id: Mapped[str]
    prosumer_id: Mapped[str]
    device_id: Mapped[str | None]
    location: Mapped[str | None]
    """As the offer states it."""
    contract_id: Mapped[str | None]
    """The contract that covered its earliest start when it arrived."""
    status: Mapped[Status]
    reason: Mapped[str | None]
    received_at: Mapped[datetime]
    acceptance_deadline: Mapped[datetime]
    assignment_deadline: Mapped[datetime]
    slice_minutes: Mapped[int]
    earliest_start: Mapped[datetime]
    latest_end: Mapped[datetime]
    ends_at: Mapped[datetime]
    """Where the schedule in force ends, or is cut off."""
    cut_off_at: Mapped[datetime | None]
    replaced_by: Mapped[str | None]
    version: Mapped[int]
    """How many schedules it has been assigned."""
    manual: Mapped[bool]
    """Whether an operator set its schedule, which plans then keep."""
    activated: Mapped[bool] = mapped_column(default=False)
    """Whether its schedule delivers an activation, which plans then keep too."""
    settled: Mapped[bool] = mapped_column(default=False)
    """False again once a late reading bears on it."""
    schedule_json: Mapped[str | None] = mapped_column(deferred_group=CONTENT)
    offer_json: Mapped[str] = mapped_column(deferred_group=CONTENT)
    packed: Mapped[bytes | None] = mapped_column(deferred=True)
    """A cache for large plans, which may be lost at any time: see `fman.core.offers.packing`."""

    def read_offer(self) -> FlexOffer:
        """The offer as it was posted."""
        return FlexOffer.model_validate_json(self.offer_json)

    def read_schedule(self) -> Schedule | None:
        """The latest assignment."""
        return Schedule.model_validate_json(self.schedule_json) if self.schedule_json else None

    def move_to(self, status: Status, now: datetime) -> None:
        require_step(self, status, now)
        self.status = status

    def is_open(self, now: datetime) -> bool:
        """Whether it can still be planned or withdrawn, if it is in force at all."""
        return now < self.assignment_deadline
