"""Turn meter readings of any length into the energy of each slice of a grid."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from itertools import pairwise
from typing import Protocol

from flexoffer import TimeGrid
from flexoffer.settlement.delivery import ZERO, exact

TICK_SECONDS = 300
"""Every reading and every slice is made of whole ticks."""


@dataclass(frozen=True)
class Meter:
    """One device's readings."""

    ticks: dict[int, tuple[int, float]] = field(default_factory=dict)
    """By its start, the number of the reading that covers a tick, and the tick's part of it."""

    def add(self, number: int, start: datetime, minutes: int, energy_kwh: float) -> None:
        """Spread the reading with this number evenly over its ticks."""
        first = int(start.timestamp())
        ticks = range(first, first + 60 * minutes, TICK_SECONDS)
        self.ticks.update(dict.fromkeys(ticks, (number, energy_kwh / len(ticks))))

    def read(self, grid: TimeGrid) -> tuple[list[Decimal | None], list[list[int]]]:
        """Each slice's energy, or None if any of it is unread, and the numbers of its readings."""
        energies, numbers = [], []
        for start, end in pairwise(grid.edges.tolist()):
            wanted = range(start, end, TICK_SECONDS)
            known = [self.ticks[tick] for tick in wanted if tick in self.ticks]
            whole = len(known) == len(wanted)
            energies.append(exact(sum(kwh for _, kwh in known)) if whole else None)
            numbers.append(sorted({number for number, _ in known}))
        return energies, numbers


class Span(Protocol):
    @property
    def start(self) -> datetime: ...
    @property
    def end(self) -> datetime: ...


def read_together(
    meters: Iterable[tuple[Meter, Span]], grid: TimeGrid
) -> tuple[list[Decimal | None], list[list[int]]]:
    """As `Meter.read`, for the sum of meters that each count in the slices that start in a span."""
    totals: list[Decimal | None] = [ZERO] * grid.slices
    numbers: list[list[int]] = [[] for _ in totals]
    for meter, span in meters:
        for t, (energy, own) in enumerate(zip(*meter.read(grid), strict=True)):
            if span.start <= grid.time(t) < span.end:
                totals[t] = (
                    None if (total := totals[t]) is None or energy is None else total + energy
                )
                numbers[t] += own
    return totals, [sorted(own) for own in numbers]
