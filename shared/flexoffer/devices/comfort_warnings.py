"""Write the warnings about temperature limits that a device cannot keep."""

import numpy as np

from flexoffer import TimeGrid
from flexoffer.fields import Floats
from flexoffer.timegrid import stamp

_NOTICEABLE_K = 0.01


def comfort_warnings(
    min_c: float | Floats,
    max_c: float | Floats,
    initial_c: float,
    low: Floats,
    high: Floats,
    grid: TimeGrid,
    *,
    heats: bool = True,
    cools: bool = False,
) -> tuple[str, ...]:
    """Warn where the offer's limits, `low` and `high`, had to be wider than the owner's."""
    warnings, full = [], "even at full power"
    when_cold = full if heats else "with the cooling off"
    when_warm = full if cools else "with the heating off"
    least, most = np.asarray(min_c).item(0), np.asarray(max_c).item(0)
    if not least - _NOTICEABLE_K <= initial_c <= most + _NOTICEABLE_K:
        warnings.append(f"it starts at {initial_c:.1f} °C, outside {least:g} to {most:g}")
    for excess, words in (
        (min_c - low, when_cold + " it is up to {:.2f} K too cold"),
        (high - max_c, when_warm + " it is up to {:.2f} K too warm"),
    ):
        if np.count_nonzero(excess > _NOTICEABLE_K):
            first, last = np.flatnonzero(excess > _NOTICEABLE_K)[[0, -1]].tolist()
            span = f"{stamp(grid.time(first))} and {stamp(grid.time(last + 1))}"
            warnings.append(f"{words.format(excess.max())} between {span}")
    return tuple(warnings)
