"""An appliance that runs one fixed profile, unbroken, from a start that may move."""

import math
from datetime import datetime, timedelta
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from flexoffer import InputError
from flexoffer.devices import questions
from flexoffer.devices.base import (
    Amount,
    Condition,
    Device,
    Moment,
    Offered,
    Outlook,
    Positive,
    Quantity,
    Setting,
    Weather,
)
from flexoffer.devices.local_time import DAY_MINUTES
from flexoffer.devices.presentation import Answered, Form, Question, SessionWording, Values, Wording
from flexoffer.fields import Instant
from flexoffer.timegrid import stamp

WAIT, RUN = "wait", "run"


_PROFILE_MINUTES = 15


def _shown(appliance: "Appliance") -> Values:
    return {
        "run_minutes": len(appliance.profile_kwh) * appliance.profile_minutes,
        "run_kwh": questions.rounded(sum(appliance.profile_kwh)),
    }


def _derived(form: Answered) -> Values:
    """An even profile, unless the answers still describe the one that it has."""
    if form.old and _shown(form.old).items() <= form.answers.items():
        return {}
    if form.answers["run_minutes"] > DAY_MINUTES:
        raise InputError(f"must be at most {DAY_MINUTES}", field="run_minutes")
    parts = max(int(form.answers["run_minutes"] / _PROFILE_MINUTES + 0.5), 1)
    profile = [questions.rounded(form.answers["run_kwh"] / parts)] * parts
    fields: Values = {"profile_kwh": profile, "profile_minutes": _PROFILE_MINUTES}
    if form.old is None:
        # It always has a window. One that is long over stands in until its owner sets a time.
        fields["earliest_start"] = fields["latest_start"] = form.now - timedelta(days=2)
    return fields


_FORM = Form(
    questions=(
        Question(
            "run_minutes",
            "A programme takes",
            suggested=120,
            usual=(10, 480),
            answer_type=Annotated[Quantity, Field(gt=0)],
        ),
        Question(
            "run_kwh",
            "A programme uses",
            "A guess will do: the agent learns it.",
            suggested=1,
            usual=(0.05, 10),
            answer_type=Positive,
        ),
    ),
    shown=_shown,
    derived=_derived,
)


class Appliance(Device):
    """An appliance that runs `profile_kwh` once, unbroken, from a start that may move."""

    wording = Wording(
        "Dishwasher, washer or dryer",
        "You load it, and say when it must be done.",
        short="Appliance",
        rests="Waiting",
        level="session",
        session=SessionWording(
            "No run planned",
            "loaded",
            "Load it and start its programme first. The agent cuts its power until the best time, "
            "so it must be one that goes on after a power cut.",
        ),
        rank=90,
    )
    form = _FORM

    type: Literal["appliance"] = "appliance"
    earliest_start: Instant
    latest_start: Instant
    profile_kwh: Annotated[list[Amount], Field(min_length=1, max_length=288)]
    profile_minutes: Annotated[int, Field(ge=1, le=60)] = 15
    """How long each value of the profile lasts."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.earliest_start > self.latest_start:
            raise ValueError(
                f"earliest_start ({stamp(self.earliest_start)}) is after "
                f"latest_start ({stamp(self.latest_start)})"
            )
        return self

    def level_counted_since(self, now: datetime) -> datetime:
        return self.earliest_start

    def _offer(self, outlook: Outlook, condition: Condition) -> Offered:
        if condition.level > 0:
            return Offered(None)
        grid, profile = outlook.grid, np.array(self.profile_kwh)
        if self.profile_minutes != grid.slice_minutes:
            minutes = self.profile_minutes * np.arange(len(profile) + 1)
            edges = np.arange(0, minutes[-1] + grid.slice_minutes, grid.slice_minutes)
            profile = np.diff(np.interp(edges, minutes, np.cumsum([0, *self.profile_kwh])))
        first = max(-((grid.start - self.earliest_start) // grid.step), 0)
        last = min((self.latest_start - grid.start) // grid.step, grid.slices - len(profile))
        if first > last:
            return Offered(
                None, ("no run from the start of a slice fits its window and the horizon",)
            )
        offer = self._flex_offer(
            slice_minutes=grid.slice_minutes,
            earliest_start=grid.time(first),
            latest_start=grid.time(last),
            min_energy_kwh=profile,
            max_energy_kwh=profile,
            default_schedule={"start": grid.time(first), "energy_kwh": profile},
        )
        return Offered(offer)

    def setting(self, moment: Moment) -> Setting:
        if moment.level > 0:
            return Setting()
        # An offer that a fuse holds to one start opens with idle slices.
        offer, minutes = moment.offer, self.profile_minutes * len(self.profile_kwh)
        idle = offer.slices - math.ceil(minutes / offer.slice_minutes)
        return Setting(WAIT if moment.slice_index < idle else RUN)

    def level_after(
        self, level: float, setting: Setting, now: datetime, hours: float, weather: Weather | None
    ) -> float:
        starts = setting.mode != WAIT and self.earliest_start < now + timedelta(hours=hours)
        return sum(self.profile_kwh) if starts else level
