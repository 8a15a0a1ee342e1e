"""Read and write a fleet as a table, with a row for each device and a column for each field."""

import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from flexoffer.devices.files.coercion import Form, any_device
from flexoffer.errors import InputError, quoted
from flexoffer.formats.numbers import is_number, parse_numbers
from flexoffer.formats.output import unescape_formula
from flexoffer.formats.problems import errors_prefixed
from flexoffer.formats.stamps import is_stamp, parse_stamps
from flexoffer.formats.table import Column, Table, as_key
from flexoffer.formats.yaml_file import parse_yaml

_BETWEEN_NUMBERS = re.compile(r",\s+|[;|\s]+")
_BETWEEN_WORDS = re.compile(r"[,;|\s]+")


def sheet_entries(table: Table, notes: list[str]) -> list[dict[str, Any]]:
    """Each row's fields. An empty cell leaves its field to the default."""
    entries: list[dict[str, Any]] = [{} for _ in table.lines]
    paths = set[tuple[str, ...]]()
    for index, name in enumerate(table.header):
        whole = table.column(index)
        rows = [row for row, cell in enumerate(whole.cells) if cell]
        if not rows or name.startswith("#"):
            continue
        path = tuple(map(as_key, name.split(".")))
        if _is_free_text(path[0], whole.cells[rows[0]]):
            notes.append(f"passed over the column {quoted(name)}, which is no device's field")
            continue
        with errors_prefixed(f"column {quoted(name)}"):
            if any(path[: len(other)] == other[: len(path)] for other in paths):
                raise InputError("gives a field that another column gives too")
            paths.add(path)
            values = _values(whole.rows(rows), _form_at(path))
        for row, value in zip(rows, values, strict=True):
            if value is not None:
                target = entries[row]
                for key in path[:-1]:
                    target = target.setdefault(key, {})
                target[path[-1]] = value
    return entries


def sheet_rows(entries: Sequence[Mapping[str, Any]]) -> Iterator[list[str | float | None]]:
    """The header, and a row for each device."""
    names = list(dict.fromkeys(name for entry in entries for name in entry))
    yield list(names)
    for entry in entries:
        values = (entry.get(name) for name in names)
        yield [json.dumps(v) if isinstance(v, list | dict | bool) else v for v in values]


def _is_free_text(key: str, first_cell: str) -> bool:
    """Whether a column is words, such as an address. Numbers or a near name may be a typo."""
    if is_number(first_cell) or is_stamp(first_cell) or first_cell.startswith(("[", "{")):
        return False
    # "Surname" is no misspelt `name`, and no plan would change if it were.
    fields = any_device().fields.keys() - {"name"}
    return key != "name" and not get_close_matches(key[:80], fields, n=1, cutoff=0.7)


def _form_at(path: tuple[str, ...]) -> Form:
    form = any_device()
    for key in path:
        if key not in form.fields:
            nearest = get_close_matches(key[:80], form.fields, n=1, cutoff=0.5)
            hint = f'; did you mean "{nearest[0]}"?' if nearest else ""
            raise InputError(f"is no field of any device{hint} (a # before its name leaves it out)")
        form = form.fields[key]
    return form


def _values(column: Column, form: Form) -> Sequence[Any]:
    """Read as a whole, since one cell may show the decimal mark or date order of all."""
    if form.is_time:
        return parse_stamps(column)
    if form.item or form.fields:
        return [_compound(column.rows([row]), form) for row in range(len(column.cells))]
    if form.takes_numbers and form.types <= {"number", "integer"}:
        return [None if math.isnan(number) else number for number in parse_numbers(column).tolist()]
    return [unescape_formula(cell) for cell in column.cells]


def _compound(cell: Column, form: Form) -> Any:
    """JSON or YAML in brackets, or a list with spaces or semicolons between its items."""
    text = cell.cells[0]
    if text.startswith(("[", "{")):
        with errors_prefixed(cell.place(0)):
            return parse_yaml(text)
    if not form.item:
        return text
    if not form.item.takes_numbers:
        return _BETWEEN_WORDS.split(text)
    parts = _BETWEEN_NUMBERS.split(text.strip(",;| "))
    if len(parts) == 1 and (text.count(",") > 1 or ("," in text and "." in text)):
        parts = text.split(",")
    elif len(parts) == 1 and "," in text and not form.takes_numbers:
        raise cell.error(0, "may be one number or two; write it in brackets, as [1.2] or [1, 2]")
    items = cell.rows([0] * len(parts)).holding(parts)
    numbers = parse_numbers(items).tolist()
    return numbers[0] if len(numbers) == 1 and form.takes_numbers else numbers
