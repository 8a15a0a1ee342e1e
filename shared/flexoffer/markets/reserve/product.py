"""The reserve product: how long a call lasts, how long its rebound, and the safety margins."""

from dataclasses import dataclass
from datetime import timedelta
from typing import NamedTuple

from flexoffer import InputError, TimeGrid

MAX_BLOCKS = 48
RANGES = {"margin": (0, 0.9), "risk": (0.001, 0.5), "min_bid_kw": (0, 1e9)}
_MINUTE = timedelta(minutes=1)


class Call(NamedTuple):
    """One use of the reserve, in slices of the grid."""

    first: int
    end: int
    """The first slice that delivers no more."""
    back: int
    """From this slice on, every device is on its baseline again."""


def require_whole_slices(duration: timedelta, rebound: timedelta | None, minutes: int) -> None:
    step = minutes * _MINUTE
    for name, span, least in (("duration", duration, 1), ("rebound", rebound, 0)):
        if span is not None and (span % step or span < least * step):
            raise InputError(
                f"the {name} ({span / _MINUTE:g} min) must be {least} or more whole slices "
                f"of {minutes} min"
            )
    if duration > MAX_BLOCKS * step:
        raise InputError(
            f"the duration has {duration // step} slices, and may have {MAX_BLOCKS}; "
            "use longer slices"
        )


@dataclass(frozen=True)
class Product:
    grid: TimeGrid
    duration: timedelta
    rebound: timedelta | None = None
    """From the end of a call. It never outlasts the horizon."""
    margin: float = 0.0
    """The share of each device's flexibility that no call uses."""
    risk: float = 0.5
    """How likely a store's drift may be further off than is allowed for. 0.5 allows for none."""
    min_bid_kw: float = 0.0
    """A smaller amount is not offered."""

    def __post_init__(self) -> None:
        for name, (least, most) in RANGES.items():
            if not least <= (value := getattr(self, name)) <= most:
                raise InputError(f"{name} must lie between {least:g} and {most:g}, not {value:g}")
        require_whole_slices(self.duration, self.rebound, self.grid.slice_minutes)
        if self.blocks > self.grid.slices:
            raise InputError(
                f"the duration ({self.duration // _MINUTE} min) is longer than the horizon "
                f"({self.grid.slices * self.grid.slice_minutes} min)"
            )

    @property
    def blocks(self) -> int:
        return self.duration // self.grid.step

    @property
    def calls(self) -> list[Call]:
        """One from each slice, as long as it ends within the horizon."""
        slices, blocks = self.grid.slices, self.blocks
        rebound = slices if self.rebound is None else self.rebound // self.grid.step
        return [
            Call(first, first + blocks, min(first + blocks + rebound, slices))
            for first in range(slices - blocks + 1)
        ]
