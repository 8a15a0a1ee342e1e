"""Numbers with either decimal mark. The column as a whole shows which one it uses."""

import math
import re

import numpy as np

from flexoffer.errors import quoted
from flexoffer.fields import Floats
from flexoffer.formats.table import Column

_MISSING = frozenset({"", "-", "--", "nan", "na", "n/a", "#n/a", "#nv", "n/e", "null", "none"})
_TYPOGRAPHY = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{EM DASH}": "-"}
    | dict.fromkeys("\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}", " ")
    | dict.fromkeys("'\N{RIGHT SINGLE QUOTATION MARK}", " ")
)
_OTHER_MARK = {".": ",", ",": "."}
_SPELLING = {
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?\d)(\d*|[1-9]\d{{0,2}}([{thousands} ]\d{{3}})+)"
        rf"([{mark}]\d*)?(e[-+]?\d+)?"
    )
    for mark, thousands in _OTHER_MARK.items()
}
# The mark that goes with a delimiter, for columns that do not show their own.
_USUAL_MARK = {",": ".", ";": ","}


def parse_numbers(column: Column, delimiter: str = ",") -> Floats:
    """The column's values, with NaN where one is missing."""
    texts = [cell.translate(_TYPOGRAPHY).lower() for cell in column.cells]
    mark = _decimal_mark(column, texts, delimiter)
    to_python = str.maketrans({mark: ".", _OTHER_MARK[mark]: None, " ": None})
    return np.array([math.nan if t in _MISSING else float(t.translate(to_python)) for t in texts])


def _decimal_mark(column: Column, texts: list[str], delimiter: str) -> str:
    proofs: dict[str, int] = {}
    doubts: dict[str, int] = {}
    for index, text in enumerate(texts):
        if text in _MISSING:
            continue
        marks = [mark for mark, spelling in _SPELLING.items() if spelling.fullmatch(text)]
        if not marks:
            raise column.error(index, "is not a number")
        if len(marks) == 1:
            proofs.setdefault(marks[0], index)
        elif "." in text or "," in text:
            doubts.setdefault("." if "." in text else ",", index)
    if len(proofs) > 1:
        first, second = proofs.values()
        other = f"{quoted(column.cells[first])} on {column.place(first)}"
        raise column.error(second, f"has another decimal mark than {other}")
    mark = next(iter(proofs), _USUAL_MARK.get(delimiter))
    for doubtful_mark, index in doubts.items():
        if doubtful_mark != mark:
            raise column.error(
                index,
                "may have a decimal mark or a thousands separator; "
                "save the column with no separators and four decimals",
            )
    return mark or "."
