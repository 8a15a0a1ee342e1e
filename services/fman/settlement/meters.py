"""Readings of any length, as the energy of each slice of a grid."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from itertools import pairwise
from typing import Protocol

from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer import TimeGrid
from fman.core.epoch import floor_to
from fman.core.readings.tables import ReadingRow
from fman.settlement.delivery import ZERO, exact

Device = tuple[str, str | None]
"""A prosumer's id, and its id for the device."""

_TICK_SECONDS = 300  # Every reading and every slice is made of whole ticks.


@dataclass(frozen=True)
class Meter:
    ticks: dict[int, tuple[int, float]] = field(default_factory=dict)
    """By its start, the number of the reading that covers a tick, and the tick's part of it."""

    def read(self, grid: TimeGrid) -> tuple[list[Decimal | None], list[list[int]]]:
        """Each slice's energy, or None if any of it is unread, and the numbers of its readings."""
        energies, numbers = [], []
        for start, end in pairwise(grid.edges.tolist()):
            wanted = range(start, end, _TICK_SECONDS)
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


def load_meters(
    db: Session, cell_id: str, prosumer_ids: Collection[str], start: datetime, end: datetime
) -> defaultdict[Device, Meter]:
    readings = select(ReadingRow).where(
        ReadingRow.cell_id == cell_id,
        ReadingRow.prosumer_id.in_(prosumer_ids),
        ReadingRow.start >= floor_to(start, 60),
        ReadingRow.start < end,
        ReadingRow.corrected_at.is_(None),
    )
    meters: defaultdict[Device, Meter] = defaultdict(Meter)
    for row in db.scalars(readings):
        first = int(row.start.timestamp())
        ticks = range(first, first + 60 * row.slice_minutes, _TICK_SECONDS)
        part = (row.number, row.energy_kwh / len(ticks))
        meters[row.prosumer_id, row.device_id].ticks.update(dict.fromkeys(ticks, part))
    return meters
