"""The parts of an explanation, as they are sent."""

from datetime import datetime
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from flexoffer import TimeGrid
from flexoffer.directions import Direction
from flexoffer.explanation.plan_reasons import Cause, Hold
from flexoffer.messages import Reply
from flexoffer.objectives import ObjectiveName


class Span(Reply):
    start: datetime
    end: datetime


def spans_where(chosen: NDArray[np.bool_], grid: TimeGrid) -> list[Span]:
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)
    return [Span(start=grid.time(first), end=grid.time(end)) for first, end in edges.tolist()]


class Move(Reply):
    """All the slices in which the schedule draws more than the other, or all with less."""

    energy_kwh: float
    """Of electricity."""
    price_eur_per_mwh: float | None
    """The mean for that energy, with the tariff or the export price where the plan met them."""
    spans: list[Span]


class Shift(Reply):
    """The energy that moves from one schedule to another, and what that saves."""

    decrease: Move | None
    increase: Move | None
    saving_eur: float | None
    """On the cell's bill. Null if a price is missing."""


class Change(Shift):
    """The shift from the default to the schedule, with what it costs."""

    deviation_eur: float
    """At the explanation's `deviation_prices`."""
    activation_eur: float
    switching_eur: float
    """For the switches beyond the default's. Negative if there are fewer."""

    @property
    def cost_eur(self) -> float:
        return self.deviation_eur + self.activation_eur + self.switching_eur


class Reached(Reply):
    """One of the offer's own bounds that the schedule touches."""

    constraint: str
    """Named as the offer's field is."""
    spans: list[Span]
    """Empty for a bound on the whole schedule."""


class Obstacle(Reply):
    """A bound of the cell that another schedule would have broken, or broken further."""

    to: Literal["default", "best"]
    """The offer's default, or the best schedule that was found for it with no such bounds."""
    cause: Cause
    location: str | None
    """Null for the whole cell."""
    direction: Direction
    spans: list[Span]


class Weighing(Reply):
    """The schedule in its plan, with all other schedules as planned."""

    objective: ObjectiveName
    objective_title: str
    """The objective in plain words."""
    unit: str
    gain: float
    """How much better the objective is than with the default, in `unit`."""
    gain_eur: float
    """What that was worth to the plan, against the costs of the change."""
    held: Hold | None
    """Why the plan did not search for its schedule. The next three are then empty."""
    forgone_eur: float = 0
    """How much more the best schedule found gains, net of its costs, if no bound is in its way."""
    proved_best: bool = False
    """Whether no schedule of the offer can gain more."""
    obstacles: list[Obstacle]
    traded: list[Span]
    """Where trades moved the load that the goal seeks."""
