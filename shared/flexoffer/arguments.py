"""Bring a series that a caller hands to a public function onto the grid."""

from datetime import datetime

from numpy.typing import ArrayLike

from flexoffer.errors import InputError
from flexoffer.fields import Floats
from flexoffer.formats.problems import errors_prefixed
from flexoffer.formats.quantities import Quantity
from flexoffer.goal import per_slice
from flexoffer.series import TimeSeries
from flexoffer.timegrid import TimeGrid, stamp

Values = TimeSeries | ArrayLike
"""What a reader of `flexoffer.formats` returns, one number for each slice, or one for all."""


def on_grid(name: str, given: Values | None, quantity: Quantity, grid: TimeGrid) -> Floats:
    """One value for each slice. An error names the argument."""
    if given is None:
        raise InputError("must be given", field=name)
    if not isinstance(given, TimeSeries):
        values = per_slice(name, given, grid)
        _require_aligned(name, given, grid)
        return values
    with errors_prefixed(name):
        if given.quantity != quantity.name:
            raise InputError(f"must be a series of {quantity.name}, not of {given.quantity}")
        return given.on_grid(grid)


def _require_aligned(name: str, given: object, grid: TimeGrid) -> None:
    """Values count by their position, so a pandas index of other times would be misread."""
    index = getattr(given, "index", ())
    for t, time in enumerate(() if callable(index) else index):
        if isinstance(time, datetime) and time.tzinfo is None:
            raise InputError("its index has no time zone; use tz_localize", field=name)
        if isinstance(time, datetime) and time.timestamp() != grid.time(t).timestamp():
            cause = f"its index has {stamp(time)} where the grid has {stamp(grid.time(t))}"
            raise InputError(cause, field=name)
