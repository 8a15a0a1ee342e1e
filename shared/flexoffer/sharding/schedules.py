"""The form in which a plan hands over its schedules to be stored."""

from datetime import datetime
from typing import NamedTuple, Self

from flexoffer import Schedule
from flexoffer.deviation import end_of


class PlannedSchedule(NamedTuple):
    """A plan's schedule for an offer, ready to be stored."""

    offer_number: int
    schedule_json: str
    ends_at: datetime

    @classmethod
    def of(cls, offer_number: int, schedule: Schedule, slice_minutes: int) -> Self:
        return cls(offer_number, schedule.model_dump_json(), end_of(schedule, slice_minutes))
