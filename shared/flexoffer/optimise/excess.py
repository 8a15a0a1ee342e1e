"""Warnings that name the slices in which a limit is exceeded."""

import numpy as np

from flexoffer.fields import Floats
from flexoffer.goal import Goal
from flexoffer.optimise.cost_function import NEGLIGIBLE_KWH, CostFunction
from flexoffer.timegrid import stamp

_SPANS_NAMED = 12


def excess_warnings(goal: Goal, terms: CostFunction, loads: Floats) -> list[str]:
    members, over, grid = terms.members, terms.overshoot(loads), goal.grid
    exceeded = terms.is_limit[members.hinge] & (over > NEGLIGIBLE_KWH)
    owners = ["the cell's", *(f'location "{name}": the' for name in goal.location_limits)]
    warnings = []
    for row, sign in sorted(set(zip(members.row[exceeded], members.sign[exceeded], strict=True))):
        own = exceeded & (members.row == row) & (members.sign == sign)
        runs = np.split(members.slice[own], np.flatnonzero(np.diff(members.slice[own]) > 1) + 1)
        spans = [
            f"{stamp(grid.time(int(r[0])))} to {stamp(grid.time(int(r[-1]) + 1))}" for r in runs
        ]
        more = f" and {len(spans) - _SPANS_NAMED} more spans" if len(spans) > _SPANS_NAMED else ""
        warnings.append(
            f"{owners[row]} {'import' if sign > 0 else 'export'} limit is exceeded by up to "
            f"{over[own].max() / grid.slice_hours:.4g} kW, {over[own].sum():.4g} kWh in all, "
            f"in {', '.join(spans[:_SPANS_NAMED])}{more}"
        )
    return warnings
