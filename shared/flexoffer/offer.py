"""The FlexOffer and its schedule."""

from datetime import datetime, timedelta
from functools import cached_property
from typing import Annotated, Literal, Self, get_args

import numpy as np
from pydantic import Field, model_validator

from flexoffer.constraints import (
    DeviationPrices,
    Polygon,
    State,
    Switching,
    TotalEnergy,
    require_within,
)
from flexoffer.fields import (
    MAX_SLICES,
    Instant,
    Model,
    Name,
    NonNegative,
    PerSlice,
    Series,
    SliceMinutes,
    require_order,
)
from flexoffer.lifecycle import Status, require_step
from flexoffer.packing import Packed, Packer, shift_of
from flexoffer.timegrid import stamp

MAX_SLICES_TIMES_STARTS = 100_000
_PARTS = ("state", "deviation_prices", "default_schedule", "unsteered_schedule")
_SIZED = (np.ndarray, list)
_STEPS = {minutes: timedelta(minutes=minutes) for minutes in get_args(SliceMinutes)}


class Schedule(Model):
    """A start, and the energy of each of the offer's slices, in the offer's own vector."""

    start: Instant
    energy_kwh: Series
    modes: Annotated[list[Name], Field(max_length=MAX_SLICES)] | None = None
    """One mode for each slice, if the device switches."""


class FlexOffer(Model):
    """Everything that a device may do over some slices. Consumption is positive."""

    id: Name
    prosumer_id: Name | None = None
    device_id: Name | None = None
    location: Name | None = None
    """Where the device meets the grid, such as a feeder."""
    status: Status = Status.OFFERED

    slice_minutes: SliceMinutes = 15
    earliest_start: Instant
    latest_start: Instant | None = None
    """If given, the profile may start any whole number of slices after `earliest_start` to this."""
    accept_before: Instant | None = None
    """By default the assignment deadline."""
    assign_before: Instant | None = None
    """By default `earliest_start`."""

    min_energy_kwh: PerSlice = 0.0
    max_energy_kwh: Series
    """Its length is the number of slices."""
    min_active_energy_kwh: NonNegative = 0.0
    """Each slice draws either nothing or at least this, as a charger with a minimum current."""
    total_energy: TotalEnergy | None = None
    polygons: Annotated[list[Polygon], Field(max_length=MAX_SLICES)] | None = None
    sum_weight: PerSlice = 1.0
    """What one kWh of each slice adds to the sums that `total_energy` and `polygons` bound."""
    state: State | None = None
    switching: Switching | None = None

    vector: Literal["electricity", "heat"] = "electricity"
    """What the offer's energy and deviation prices count."""
    cop: PerSlice | None = None
    """Heat for each kWh of electricity. A heat offer needs it."""

    default_schedule: Schedule
    """What the owner prefers, and what runs without an assignment. It must satisfy the offer."""
    unsteered_schedule: Schedule | None = None
    """What the device does if left alone, where that is not the default. Savings count from it."""
    deviation_prices: DeviationPrices | None = None

    @property
    def slices(self) -> int:
        return len(self.max_energy_kwh)

    @property
    def step(self) -> timedelta:
        return _STEPS[self.slice_minutes]

    @property
    def time_flexibility(self) -> timedelta:
        return (self.latest_start or self.earliest_start) - self.earliest_start

    @property
    def amount_flexibility_kwh(self) -> float:
        return float(np.sum(self.max_energy_kwh - self.min_energy_kwh))

    @property
    def latest_end(self) -> datetime:
        return (self.latest_start or self.earliest_start) + self.slices * self.step

    @property
    def assignment_deadline(self) -> datetime:
        return self.assign_before or self.earliest_start

    @property
    def acceptance_deadline(self) -> datetime:
        return self.accept_before or self.assignment_deadline

    @cached_property
    def packed(self) -> Packed:
        """Internal: the offer as the kernels read it. Every check and every plan shares it."""
        start, step = self.earliest_start, self.step
        default, unsteered = self.default_schedule, self.unsteered_schedule
        packer = Packer(start, self.slice_minutes, self.slices, self.time_flexibility // step + 1)
        packer.bounds(self.min_energy_kwh, self.max_energy_kwh, self.min_active_energy_kwh)
        packer.default(shift_of(default.start - start, step), default.energy_kwh)
        packer.unsteered(
            shift_of((unsteered or default).start - start, step),
            unsteered.energy_kwh if unsteered else None,
        )
        if self.vector == "heat" and self.cop is not None:
            packer.cop(self.cop)
        if self.state:
            packer.state(self.state)
        if self.switching:
            packer.switching(self.switching, default.modes)
        packer.sum_weight(self.sum_weight)
        if self.deviation_prices:
            packer.deviation_prices(self.deviation_prices)
        if self.total_energy:
            packer.total(self.total_energy)
        if self.polygons:
            packer.polygons(self.polygons)
        return packer.packed()

    def moved_to(self, status: Status, now: datetime) -> Self:
        """The offer after one step of its lifecycle. Raises `LifecycleError` on a wrong step."""
        require_step(self, Status(status), now)
        return self.model_copy(update={"status": Status(status)})

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._require_equal_lengths()
        self._require_ordered_times()
        self._require_ordered_bounds()
        self._require_compatible_parts()
        _ = self.packed  # Now, while its parts are still in the processor's cache.
        return self

    def _require_equal_lengths(self) -> None:
        slices, own = self.slices, vars(self)
        for prefix, fields in (("", own), *((f"{n}.", vars(own[n])) for n in _PARTS if own[n])):
            for name, value in fields.items():
                if type(value) in _SIZED and len(value) != slices and name != "means":
                    raise ValueError(
                        f"{prefix}{name} has {len(value)} slices, but max_energy_kwh has {slices}"
                    )
        for mean in self.state.means if self.state else ():
            if not mean.first_slice < mean.end_slice <= self.slices:
                raise ValueError(
                    f"state.means: slices {mean.first_slice} to {mean.end_slice} are not "
                    f"a part of the offer's {self.slices}"
                )

    def _require_ordered_times(self) -> None:
        if self.earliest_start.second or self.earliest_start.microsecond:
            raise ValueError("earliest_start is not a whole minute")
        for early_name, early, late_name, late in (
            ("earliest_start", self.earliest_start, "latest_start", self.latest_start),
            ("assign_before", self.assign_before, "earliest_start", self.earliest_start),
            ("accept_before", self.accept_before, "assign_before", self.assignment_deadline),
        ):
            if early and late and early > late:
                raise ValueError(
                    f"{early_name} ({stamp(early)}) is after {late_name} ({stamp(late)})"
                )
        shifts, rest = divmod(self.time_flexibility, self.step)
        if rest:
            raise ValueError("latest_start is not a whole number of slices after earliest_start")
        if shifts >= MAX_SLICES or (shifts + 1) * self.slices > MAX_SLICES_TIMES_STARTS:
            raise ValueError(
                f"latest_start allows {shifts + 1} starts of {self.slices} slices; the limits are "
                f"{MAX_SLICES} starts and {MAX_SLICES_TIMES_STARTS} for starts times slices"
            )
        if self.unsteered_schedule:
            shift, rest = divmod(self.unsteered_schedule.start - self.earliest_start, self.step)
            if rest or not 0 <= shift <= shifts:
                raise ValueError("unsteered_schedule.start is not one of the offer's starts")

    def _require_ordered_bounds(self) -> None:
        require_order("min_energy_kwh", self.min_energy_kwh, "max_energy_kwh", self.max_energy_kwh)
        if self.state:
            require_order("state.low", self.state.low, "state.high", self.state.high)
        require_within("sum_weight", self.sum_weight, 1e-4, 1e4)
        if self.cop is not None:
            require_within("cop", self.cop, 0.1, 100)

    def _require_compatible_parts(self) -> None:
        if self.vector == "heat" and self.cop is None:
            raise ValueError("a heat offer needs its cop")
        if (self.switching or self.min_active_energy_kwh) and np.min(self.min_energy_kwh) < 0:
            raise ValueError("switching and min_active_energy_kwh need min_energy_kwh of 0 or more")
        if not self.switching:
            return
        for name, present in (
            ("polygons", self.polygons),
            ("a start window", self.time_flexibility),
            ("min_active_energy_kwh", self.min_active_energy_kwh),
            ("both state and total_energy", self.state and self.total_energy),
        ):
            if present:
                raise ValueError(f"switching cannot be combined with {name}")
        if not self.state and any(mode.setpoint is not None for mode in self.switching.modes):
            raise ValueError("switching: a mode with a setpoint needs the offer's state")
