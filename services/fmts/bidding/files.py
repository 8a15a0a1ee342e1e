"""Read the rules, balancing prices and position of `fmts bid`, and write its CSV."""

from collections.abc import Mapping
from datetime import UTC
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from flexoffer import InputError, TimeGrid
from flexoffer.advice import hints_in
from flexoffer.errors import full_message
from flexoffer.fields import Floats
from flexoffer.formats import read_load
from flexoffer.formats.json_file import read_json
from flexoffer.formats.quantities import LONG_PRICE, SHORT_PRICE
from flexoffer.markets.afrr.rules import MAX_BID_SLICES, MarketRules
from flexoffer.timegrid import stamp
from fmts.offline.inputs import Inputs
from fmts.offline.settings import checked

POSITION_COLUMNS = ("day_ahead_kw", "intraday_kw", "increase_kw", "decrease_kw")


def horizon(inputs: Inputs, prices: Path, start: str | None, end: str | None) -> TimeGrid:
    grid = inputs.horizon(prices, start, end, 15)
    if grid.slices > MAX_BID_SLICES:
        raise InputError(
            f"{stamp(grid.start)} to {stamp(grid.end)} has {grid.slices} slices, and a bid at most "
            f"{MAX_BID_SLICES}; choose the day with --start and --end"
        )
    return grid


def read_rules(path: Path | None) -> MarketRules:
    return checked(MarketRules, path, read_json(path)) if path else MarketRules()


def read_balancing(inputs: Inputs, path: Path, grid: TimeGrid) -> Floats:
    """A row for each direction: an increase pays the long price, a decrease earns the short."""
    sides = (inputs.series(path, quantity) for quantity in (LONG_PRICE, SHORT_PRICE))
    return np.array([inputs.on_grid(path, series, grid) for series in sides])


def read_position(inputs: Inputs, path: Path, grid: TimeGrid) -> Floats:
    """A row for each of `POSITION_COLUMNS`."""
    hints = inputs.flags.hints(path).model_dump(exclude_defaults=True)

    def column(name: str) -> Floats:
        try:
            return inputs.on_grid(path, read_load(path, **hints | {"column": name}), grid)
        except InputError as error:
            cause = full_message(error)
            # The reader advises --column, which cannot help: a position's columns have fixed names.
            if any(hint.name == "column" for hint in hints_in(cause)):
                cause = f'{path.name}: has no column "{name}"'
            raise InputError(f"{name} of --position: " + cause) from None

    rows = np.array([column(name) for name in POSITION_COLUMNS])
    if rows[2:].min() < 0:
        raise InputError(f"{path}: increase_kw and decrease_kw must not be negative")
    return rows


def write_columns(
    path: Path, grid: TimeGrid, columns: Mapping[str, Floats], zone: ZoneInfo | None
) -> None:
    lines = [",".join(["start", *columns])]
    for t, row in enumerate(zip(*columns.values(), strict=True)):
        start = grid.time(t).astimezone(zone or UTC).isoformat()
        lines.append(",".join([start, *(f"{value:z.4f}" for value in row)]))
    path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="")
