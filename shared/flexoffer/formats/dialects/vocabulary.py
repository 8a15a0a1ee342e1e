"""The names of the dialects, and the types that their readers and writers share."""

from dataclasses import dataclass
from typing import Literal

from flexoffer.fields import Model, Name, SliceMinutes
from flexoffer.offer import Schedule

Dialect = Literal["fmts", "goflex", "flexcommunity", "flexcommunity-negative", "totalflex"]

GOFLEX_SECONDS = 900


class NamedSchedule(Model):
    """A schedule that travels without its offer."""

    offer_id: Name
    prosumer_id: Name | None = None
    device_id: Name | None = None
    slice_minutes: SliceMinutes = 15
    schedule: Schedule


@dataclass(frozen=True)
class Note:
    """Something that a conversion lost, changed or had to assume."""

    offer_id: str
    text: str

    def __str__(self) -> str:
        return f'offer "{self.offer_id}": {self.text}'
