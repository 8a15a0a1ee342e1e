"""Warnings that name the slices in which a limit is exceeded."""

import numpy as np

from flexoffer.fields import Floats
from flexoffer.goal import ExcessWarning, Goal
from flexoffer.optimise.cost_function import NEGLIGIBLE_KWH, CostFunction
from flexoffer.timegrid import stamp

_SPANS_NAMED = 12


def excess_warnings(goal: Goal, terms: CostFunction, loads: Floats) -> list[str]:
    """One `ExcessWarning` for each limit that the loads exceed."""
    members, over, grid = terms.members, terms.overshoot(loads), goal.grid
    exceeded = terms.is_limit[members.hinge] & (over > NEGLIGIBLE_KWH)
    locations, warnings = [None, *goal.location_limits], list[str]()
    for row, sign in sorted(set(zip(members.row[exceeded], members.sign[exceeded], strict=True))):
        own = exceeded & (members.row == row) & (members.sign == sign)
        runs = np.split(members.slice[own], np.flatnonzero(np.diff(members.slice[own]) > 1) + 1)
        spans = [
            f"{stamp(grid.time(int(r[0])))} to {stamp(grid.time(int(r[-1]) + 1))}" for r in runs
        ]
        more = f" and {len(spans) - _SPANS_NAMED} more spans" if len(spans) > _SPANS_NAMED else ""
        extent = (
            f"by up to {over[own].max() / grid.slice_hours:.4g} kW, "
            f"{over[own].sum():.4g} kWh in all, in {', '.join(spans[:_SPANS_NAMED])}{more}"
        )
        warnings.append(
            ExcessWarning.of(locations[row], "import" if sign > 0 else "export", extent)
        )
    return warnings
