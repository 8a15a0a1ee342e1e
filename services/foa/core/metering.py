"""Turn a meter's running totals into the energy of whole slices."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from flexoffer.devices.signals import Measurement

LONGEST_SILENCE = timedelta(minutes=6)
_EPOCH = datetime.fromtimestamp(0, UTC)


@dataclass(frozen=True)
class Meter:
    at: datetime
    imported_kwh: float
    exported_kwh: float
    slice_kwh: float | None
    """So far in this slice. None if a part of it was not metered."""
    level_at_slice_start: float


class SliceEnergy(NamedTuple):
    start: datetime
    energy_kwh: float


def slice_start(now: datetime, step: timedelta) -> datetime:
    return now - (now - _EPOCH) % step


def read_meter(
    before: Meter | None, measured: Measurement, now: datetime, step: timedelta
) -> tuple[Meter, SliceEnergy | None]:
    """The meter now, and the slice that has just ended. A reset or a silence leaves a gap."""
    start, registers = slice_start(now, step), (measured.imported_kwh, measured.exported_kwh)
    if (
        before is None
        or not timedelta(0) <= now - before.at <= LONGEST_SILENCE
        or measured.imported_kwh < before.imported_kwh
        or measured.exported_kwh < before.exported_kwh
    ):
        return Meter(now, *registers, 0.0 if now == start else None, measured.level), None
    drawn = (registers[0] - before.imported_kwh) - (registers[1] - before.exported_kwh)
    if before.at >= start:
        so_far = None if before.slice_kwh is None else before.slice_kwh + drawn
        return Meter(now, *registers, so_far, before.level_at_slice_start), None
    since_start = drawn * ((now - start) / (now - before.at))
    meter = Meter(now, *registers, since_start, measured.level)
    if before.slice_kwh is None or before.at < start - step:
        return meter, None
    return meter, SliceEnergy(start - step, before.slice_kwh + drawn - since_start)
