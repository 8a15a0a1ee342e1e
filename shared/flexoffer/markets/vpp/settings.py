"""The settings of a VPP: its band, its connection, and what its flexibility is paid."""

from typing import Annotated

from pydantic import Field

from flexoffer import InputError, TimeGrid
from flexoffer.directions import DIRECTIONS, Direction
from flexoffer.fields import Floats, Model, NonNegative, PerSlice
from flexoffer.goal import per_slice

Minutes = Annotated[int, Field(ge=5, le=480)]


class VppSettings(Model):
    """What the VPP has agreed to, and what it is paid."""

    band_kw: NonNegative | None = None
    """Each side of the trajectory. By default 5% of the mean size of the unsteered load."""
    band_penalty_eur_per_mwh: Annotated[float, Field(ge=0, le=1e5)] = 50.0
    """For energy outside the band, on top of the real-time price."""
    import_limit_kw: NonNegative | None = None
    export_limit_kw: NonNegative | None = None
    increase_eur_per_mwh: PerSlice | None = None
    """Paid for a called increase. Without it, none is offered."""
    decrease_eur_per_mwh: PerSlice | None = None
    call_probability: Annotated[float, Field(gt=0, le=1)] = 0.05
    """That the offer which starts in a slice is called."""
    duration_minutes: Minutes = 60
    rebound_minutes: Minutes = 60
    """This long after a call, every store is back on its schedule."""
    gap: Annotated[float, Field(ge=0, le=1)] = 0.01
    """The search stops when it has proved all but this share of the possible gain."""
    max_rounds: Annotated[int, Field(ge=1, le=5000)] = 600

    @property
    def directions(self) -> list[Direction]:
        """Those that are paid."""
        prices = zip(
            DIRECTIONS, (self.increase_eur_per_mwh, self.decrease_eur_per_mwh), strict=True
        )
        return [direction for direction, price in prices if price is not None]

    def pay(self, direction: Direction, grid: TimeGrid) -> Floats:
        """By a call's first slice: the expected EUR for one kWh in each of its slices."""
        name, slices = f"{direction}_eur_per_mwh", self.slices_of("duration_minutes", grid)
        return self.call_probability * slices * per_slice(name, getattr(self, name), grid) / 1000

    def slices_of(self, name: str, grid: TimeGrid) -> int:
        slices, rest = divmod(minutes := int(getattr(self, name)), grid.slice_minutes)
        if rest:
            raise InputError(
                f"{name} ({minutes}) is not a whole number of {grid.slice_minutes}-minute slices"
            )
        return slices
