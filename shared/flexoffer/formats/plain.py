"""Our own CSV: a start, perhaps an end, and a value whose header states its unit."""

import re
from dataclasses import replace
from datetime import UTC

from flexoffer.errors import InputError, quoted
from flexoffer.formats.intervals import build_series
from flexoffer.formats.quantities import Quantity, Request, Unit
from flexoffer.formats.table import Column, Table, find_table
from flexoffer.series import TimeSeries

# In order of preference.
_START_NAMES = ("start", "start_time", "timestamp", "datetime", "time", "date")
_END_NAMES = ("end", "end_time")
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d")


def read(text: str, request: Request) -> TimeSeries | None:
    quantity = request.quantity
    # The second search finds a header whose value column is wrong, so that we can say so.
    table = find_table(
        text, lambda keys: _has_start(keys) and any(map(quantity.unit_in, keys))
    ) or find_table(text, _has_start)
    if table is None:
        return None
    table = _without_repeated_headers(table)
    value_index, unit = _value_column(table, quantity)
    start_index = _indices(table.keys, _START_NAMES)[0]
    end_indices = _indices(table.keys, _END_NAMES)
    return build_series(
        quantity.name,
        _start_column(table, start_index),
        quantity.values(table.column(value_index), unit, table.delimiter),
        UTC if table.keys[start_index].endswith("_utc") else request.timezone,
        table.column(end_indices[0]) if end_indices else None,
    )


def _indices(keys: list[str], names: tuple[str, ...]) -> list[int]:
    return [keys.index(key) for name in names for key in (f"{name}_utc", name) if key in keys]


def _has_start(keys: list[str]) -> bool:
    return bool(_indices(keys, _START_NAMES))


def _without_repeated_headers(table: Table) -> Table:
    """Files that were joined end to end repeat their header."""
    kept = [index for index, row in enumerate(table.rows) if row != table.header]
    return replace(table, rows=[table.rows[i] for i in kept], lines=[table.lines[i] for i in kept])


def _start_column(table: Table, index: int) -> Column:
    column = table.column(index)
    if "date" in table.keys and _TIME_OF_DAY.match(column.cells[0]):
        return table.joined(table.keys.index("date"), index)
    return column


def _value_column(table: Table, quantity: Quantity) -> tuple[int, Unit]:
    keys = table.keys
    stated = [(index, unit) for index, key in enumerate(keys) if (unit := quantity.unit_in(key))]
    if not stated:
        raise InputError(
            f"line {table.header_line}: the header {quoted(table.delimiter.join(table.header))} "
            f'states no {quantity.name} in a known unit; name the column "{quantity.column}" '
            f"if it holds {quantity.symbol}"
        )
    choices = [(index, unit) for index, unit in stated if keys[index] == quantity.column] or stated
    if len(choices) > 1:
        names = " and ".join(quoted(table.header[index]) for index, _ in choices[:2])
        raise InputError(f"line {table.header_line}: {names} both hold a {quantity.name}; keep one")
    return choices[0]
