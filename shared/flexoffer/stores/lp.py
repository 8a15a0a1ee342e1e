"""The rows of one store in a linear programme, written into an OR-Tools `pywraplp` model."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from flexoffer.stores.arrays import Stores

Expression = list[tuple[Any, float]]
"""A linear expression: variables with their coefficients."""


class Discharge(NamedTuple):
    """What a store with losses gives out in one slice.

    The LP may charge and discharge at once, which wastes energy as no device can. The caller rules
    that out, with a binary or by closing one side.
    """

    energy: Expression
    variable: Any
    row: Any
    """`energy + variable ≥ 0`, which is the charge."""


class StoreRows(NamedTuple):
    levels: list[Any]
    """A variable for the level at the end of each slice."""
    balances: list[Any]
    """The rows that lead from each level to the next."""
    discharges: list[Discharge]


def add_row(model: Any, low: float, high: float, expression: Expression) -> Any:
    row = model.Constraint(low, high)
    for variable, coefficient in expression:
        row.SetCoefficient(variable, coefficient)
    return row


def add_store(
    model: Any, store: Stores, energy: Sequence[Expression], mean_tolerance: float = 0.0
) -> StoreRows:
    """Keep a `single` store's level within its bounds, under this electricity in each slice.

    The caller bounds the energy itself.
    """
    bounds = zip(store.low.tolist(), store.high.tolist(), strict=True)
    rows = StoreRows([model.NumVar(low, high, "") for low, high in bounds], [], [])
    fields = store.least_kwh, store.retention, store.gain, store.discharge_gain, store.drift
    for t, (least, kept, gain, discharge_gain, drift) in enumerate(np.transpose(fields).tolist()):
        balance = [(rows.levels[t], 1.0), *((each, -gain * factor) for each, factor in energy[t])]
        if discharge_gain != gain and least < 0:
            given = model.NumVar(0, -least, "")
            charge = add_row(model, 0, np.inf, [*energy[t], (given, 1)])
            rows.discharges.append(Discharge(energy[t], given, charge))
            balance.append((given, discharge_gain - gain))
        if t:
            balance.append((rows.levels[t - 1], -kept))
        known = drift if t else drift + kept * float(store.initial)
        rows.balances.append(add_row(model, known, known, balance))
    add_mean_floors(model, store, [[(level, 1)] for level in rows.levels], mean_tolerance)
    return rows


def add_mean_floors(
    model: Any, store: Stores, levels: Sequence[Expression], tolerance: float
) -> None:
    """Keep the means of these levels above a `single` store's floors, less the tolerance."""
    for (first, end), low in zip(store.mean_spans.tolist(), store.mean_low.tolist(), strict=True):
        mean = [(each, k / (end - first)) for level in levels[first:end] for each, k in level]
        if mean:
            add_row(model, low - tolerance, np.inf, mean)
