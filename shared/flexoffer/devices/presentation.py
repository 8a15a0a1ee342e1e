"""How a type of device is presented to a household: the words of its pages, and its form.

A model states these as `wording` and `form`. `flexoffer.devices.forms` joins them with the model's
schema, which gives each question its type, bounds and default.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, NamedTuple

Values = dict[str, Any]


@dataclass(frozen=True)
class SessionWording:
    """Words for a device that waits until its owner says when it must be ready."""

    idle: str
    """Its state while no time is set."""
    waits_until: str
    """Ends the sentence "Set a time once it is"."""
    instructions: str


@dataclass(frozen=True)
class Wording:
    """What the pages call a type of device, and what it does."""

    label: str
    about: str = ""
    """One line, under the label in the list of what can be added."""
    short: str | None = None
    """Its name in running text, where `label` is too long."""
    uses: str = "Running"
    """What it does while it draws power. `rests` and `gives` are for none, and for feeding in."""
    rests: str = "Resting"
    gives: str = "Feeding in"
    unsteered: str = "Running as usual"
    level: Literal["temperature", "charge", "session", "other"] | None = None
    """What its level is, if it is shown. A charge is shown as a share of `capacity_kwh`."""
    level_place: str = ""
    """Follows the level's value, as "indoors" does."""
    produces: bool = False
    """Whether it only produces, so that its charts show production as positive."""
    session: SessionWording | None = None
    rank: int = 1000
    """Types are listed in the order of this."""


@dataclass(frozen=True)
class Question:
    """One input of a form: for a field of the model, or with `answer_type` for something else."""

    name: str
    label: str
    help: str | None = None
    unit: str | None = None
    """Only where the name does not end in it. With "%", a share is typed in percent."""
    suggested: Any = ...
    """What a new form starts with. By default the field's default; None leaves it empty."""
    usual: tuple[float, float] | None = None
    """An answer outside these must be confirmed, since it may be in °F or in watts."""
    choices: Sequence[tuple[Any, str]] = ()
    required: bool | None = None
    """By default, as the field is."""
    only: Literal["new", "change"] | None = None
    """Asks it only when a device is added, or only when one is changed."""
    answer_type: Any = None


@dataclass(frozen=True)
class PeriodList:
    """A field that lists periods of time. It is edited on the device's page, a row at a time."""

    name: str
    title: str
    add: str
    """The text of the button that adds a row."""
    column: str
    """The heading over what each row sets."""
    questions: Sequence[Question]
    caption: str | None = None
    empty: str | None = None
    """Shown while it has no rows. By default, the device's usual temperature limits."""


class Answered(NamedTuple):
    """A form that has been filled in."""

    answers: Values
    """By the questions' names, without those that were left empty."""
    old: Any
    """The device that is being changed, or None for a new one."""
    now: datetime


@dataclass(frozen=True)
class Form:
    """What a household is asked about a device.

    With no questions, the model's own fields are asked, by their titles and descriptions.
    """

    questions: Sequence[Question] = ()
    advanced: Sequence[Question] = ()
    """These are folded away."""
    period_lists: Sequence[PeriodList] = ()
    shown: Callable[[Any], Values] = lambda device: {}
    """A stored device's answers, where they are not simply its fields."""
    derived: Callable[[Answered], Values] = lambda form: {}
    """The fields that follow from the answers."""
    can_add: bool = True
    """False for a type that only a fleet file can describe."""
