"""Parses numbers with either decimal mark. The column as a whole shows which one it uses."""

import math
import re
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from flexoffer.advice import ask_for, example
from flexoffer.errors import quoted
from flexoffer.fields import Floats
from flexoffer.formats.cells import as_matrix
from flexoffer.formats.table import Column

_MISSING = frozenset(
    {"", "-", "--", "nan", "na", "n/a", "#n/a", "#nv", "n/e", "null", "none"}
    | {"unavailable", "unknown"}
)
_TYPOGRAPHY = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{EM DASH}": "-"}
    | dict.fromkeys("\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}", " ")
    | dict.fromkeys("'\N{RIGHT SINGLE QUOTATION MARK}", " ")
)
_OTHER_MARK = {".": ",", ",": "."}
_SPELLING = {
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?\d)(\d*|[1-9]\d{{0,2}}([{thousands} ]\d{{3}})+)"
        rf"([{mark}]\d*)?(e[-+]?\d+)?",
        re.ASCII,
    )
    for mark, thousands in _OTHER_MARK.items()
}
# The mark that goes with a delimiter, for columns that do not show their own.
_USUAL_MARK = {",": ".", ";": ","}


_MARKS = {"point": ".", "comma": ","}
_ACCOUNTANTS_MINUS = re.compile(r"\((\d[\d., ]*)\)|(\d[\d., ]*\d|\d)-")
_POWERS_OF_TEN = np.array([float(10**n) for n in range(16)])
_NOT_SIMPLE = re.compile(r"[^-0-9.,]")


def parse_numbers(column: Column) -> Floats:
    """The column's values, with NaN where one is missing."""
    if (letters := as_matrix(column.cells)) is not None:
        with suppress(ValueError):
            return _from_bytes(letters, _expected_mark(column) or "")
    with suppress(ValueError):
        return _simple_numbers(column)
    texts = {cell: _tidy(cell) for cell in dict.fromkeys(column.cells)}
    mark = _decimal_mark(column, {c: text for c, text in texts.items() if text not in _MISSING})
    to_python = str.maketrans({mark: ".", _OTHER_MARK[mark]: None, " ": None})
    values = {
        c: math.nan if t in _MISSING else float(t.translate(to_python)) for c, t in texts.items()
    }
    return np.array([values[cell] for cell in column.cells])


def is_number(cell: str) -> bool:
    return bool(_marks(_tidy(cell)))


def is_missing(cell: str) -> bool:
    return _tidy(cell) in _MISSING


def _tidy(cell: str) -> str:
    text = cell.translate(_TYPOGRAPHY).lower().strip()
    return f"-{found[1] or found[2]}" if (found := _ACCOUNTANTS_MINUS.fullmatch(text)) else text


def _marks(text: str) -> list[str]:
    """The decimal marks with which the text is a number."""
    return [mark for mark, spelling in _SPELLING.items() if spelling.fullmatch(text)]


def _from_bytes(letters: NDArray[np.uint8], mark: str) -> Floats:
    """The quickest way, for cells of a minus, digits and the expected mark.

    Up to 15 digits and a power of ten are both exact, so their quotient is what `float` gives.
    """
    whole = np.zeros(len(letters))
    digits, decimals, marks = np.zeros((3, len(letters)), np.uint8)
    negative = letters[:, 0] == ord("-")
    for place, letter in enumerate(np.ascontiguousarray(letters.T)):
        digit, is_mark = letter - np.uint8(ord("0")), letter == ord(mark or "\n")
        is_digit = digit < 10
        if not (is_digit | is_mark | (letter == 0) | (negative & (place == 0))).all():
            raise ValueError
        whole *= 1 + 9 * is_digit.view(np.uint8)
        whole += digit * is_digit
        digits += is_digit
        decimals += is_digit * marks
        marks += is_mark
    if digits.max() > 15 or marks.max() > 1 or marks[digits == 0].any():
        raise ValueError
    values: Floats = np.where(negative, -whole, whole) / _POWERS_OF_TEN[decimals]
    values[digits == 0] = np.nan
    return values


def _simple_numbers(column: Column) -> Floats:
    """The quick way, for digits with one mark that is plainly the decimal one."""
    everything = "".join(column.cells)
    mark = "," if "," in everything else "."
    if _NOT_SIMPLE.search(everything) or _OTHER_MARK[mark] in everything:
        raise ValueError
    if mark != _expected_mark(column) and all(_marks(c) != [mark] for c in column.cells[:1000]):
        raise ValueError
    cells = column.cells if mark == "." else [cell.replace(",", ".") for cell in column.cells]
    with suppress(ValueError):
        return np.fromiter(map(float, cells), np.float64, len(cells))
    return np.array([math.nan if cell in ("", "-") else float(cell) for cell in cells])


def _expected_mark(column: Column) -> str | None:
    return _MARKS.get(column.hints.decimal or "") or _USUAL_MARK.get(column.delimiter)


def _decimal_mark(column: Column, texts: dict[str, str]) -> str:
    proofs: dict[str, str] = {}
    doubts: dict[str, str] = {}
    row = column.cells.index
    for cell, text in texts.items():
        if not (marks := _marks(text)):
            raise column.error(row(cell), "is not a number")
        if len(marks) == 1:
            proofs.setdefault(marks[0], cell)
        elif "." in text or "," in text:
            doubts.setdefault("." if "." in text else ",", cell)
    if len(proofs) > 1:
        first, second = proofs.values()
        other = f"{quoted(first)} on {column.place(row(first))}"
        raise column.error(row(second), f"has another decimal mark than {other}")
    mark = next(iter(proofs), _expected_mark(column))
    for doubtful_mark, cell in doubts.items():
        if doubtful_mark != mark and not column.hints.decimal:
            raise column.error(
                row(cell),
                "may have a decimal mark or a thousands separator; "
                + ask_for("decimal", "point")
                + " or "
                + example("decimal", "comma"),
            )
    return mark or "."
