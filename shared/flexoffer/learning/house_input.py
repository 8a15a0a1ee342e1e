"""Fit a house to a history as its owner has it: in a file, or as columns of numbers."""

import warnings
from collections.abc import Callable, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from flexoffer.advice import mention
from flexoffer.errors import InputError, quoted
from flexoffer.fields import Floats
from flexoffer.formats.hints import Hints
from flexoffer.formats.histories import read_house
from flexoffer.formats.problems import errors_prefixed
from flexoffer.learning import house
from flexoffer.learning.stretches import HouseHistory

_NEEDED, _SUN = ("start", "indoor_temp_c", "outdoor_temp_c", "heat_kw"), "ghi_w_per_m2"
_LEAST_GAP_HOURS = 2
_ROUGH = "the fit is rough: one thermal mass describes this history poorly, or it is too short"


def fit_house(
    history: str | Path | Mapping[str, Any],
    *,
    cop: float | None = None,
    on_warning: Callable[[str], object] | None = None,
    **hints: Any,
) -> house.HouseFit:
    """Fit a house's thermal resistance and capacity, and its gains, to 36 hours or more of history.

    `history` is the path of a table, or a dict or DataFrame of its columns: `start` (times with a
    zone), `indoor_temp_c`, `outdoor_temp_c`, `heat_kw` and, optionally, `ghi_w_per_m2`. A row's
    heat and weather hold until the next row, and NaN is a missing value.

    A file may have electric `power_kw` in place of the heat, with `cop`, and takes the hints of
    the readers in `flexoffer.formats`. What was passed over, and whether the fit is rough, is
    issued as a `UserWarning`, or passed to `on_warning` if that is given.
    """
    if cop is not None and not 1 <= cop <= 20:
        raise InputError(mention("cop") + ": must be from 1 to 20")
    if isinstance(history, str | Path):
        rows = read_house(Path(history), Hints.of(**hints), cop)
        with errors_prefixed(Path(history)):
            fit = house.fit_history(HouseHistory(rows.seconds / 3600, *rows[1:-1]))
        notes = rows.notes
    elif not hasattr(history, "keys"):
        raise InputError("must be a path, or a dict or DataFrame of columns", field="history")
    elif cop is not None or hints:
        raise InputError("is only for a history in a file", field=next(iter(hints), "cop"))
    else:
        columns, notes = _from_columns(history)
        fit = house.fit_history(columns)
    for text in notes + [_ROUGH] * fit.is_rough:
        if on_warning:
            on_warning(text)
        else:
            warnings.warn(text, stacklevel=2)
    return fit


def _from_columns(columns: Mapping[str, Any]) -> tuple[HouseHistory, list[str]]:
    for name in _NEEDED:
        if name not in columns:
            raise InputError(f'has no column "{name}"', field="history")
    unused = [quoted(str(name)) for name in columns if name not in (*_NEEDED, _SUN)]
    notes = [f"passed over the columns {', '.join(unused)}"] if unused else []
    hours = _hours(columns["start"])
    indoor_c, outdoor_c, heat_kw = (_numbers(columns, name, len(hours)) for name in _NEEDED[1:])
    sun = _numbers(columns, _SUN, len(hours)) if _SUN in columns else None
    # As in a file, the heat is not taken to hold through a long silence.
    steps = np.append(np.diff(hours), 0)
    longest = max(_LEAST_GAP_HOURS, 3 * np.median(steps))
    if (silent := steps > longest + 1e-6).any():
        notes.append(f"silences of over {60 * longest:g} minutes left as gaps: {silent.sum()}")
    return HouseHistory(hours, indoor_c, outdoor_c, np.where(silent, np.nan, heat_kw), sun), notes


def _hours(starts: Any) -> Floats:
    times = list(starts) if np.iterable(starts) else []
    if not times or not all(isinstance(each, datetime) and each.tzinfo for each in times):
        raise InputError("must be a list of datetimes, each with its zone", field="start")
    hours = np.array([each.timestamp() for each in times]) / 3600
    if (backwards := np.flatnonzero(np.diff(hours) <= 0)).size:
        raise InputError("is not after the time before it", field=f"start[{backwards[0] + 1}]")
    return hours


def _numbers(columns: Mapping[str, Any], name: str, rows: int) -> Floats:
    try:
        values = np.asarray(columns[name], dtype=np.float64)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.shape != (rows,) or np.isinf(values).any():
        raise InputError(f"must have a number or NaN for each of the {rows} times", field=name)
    return values
