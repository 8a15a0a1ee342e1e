"""Find a delimited table in text, however a spreadsheet saved it."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice
from typing import Any, NamedTuple, Self

import numpy as np

from flexoffer.errors import InputError, quoted
from flexoffer.formats.cells import Cells
from flexoffer.formats.hints import NO_HINTS, TableHints
from flexoffer.formats.problems import NoData

MAX_CELLS = 10_000_000
DELIMITERS = ",;\t|"
_HEADER_WITHIN_LINES = 50
_LONGEST_HEADER = 20_000
_COMMENT = re.compile(r"#(\s|$)")
_SUMMARY = re.compile(
    r"(?i)\s*((total|sum|summe|gesamt|average|mean|mittelwert|min|max):?\s*$|(source|quelle|note):)"
)


def as_key(name: str) -> str:
    """One spelling for names that mean the same: `Price [€/MWh]` is `price_eur_per_mwh`."""
    # UTF-8 that was opened as ANSI has three letters for "€", and one more in "Â°C".
    repaired = name.replace("\xe2\u201a\xac", "€").replace("Â", "")
    spelt_out = repaired.replace("€", " eur ").replace("£", " gbp ").replace("/", " per ")
    return "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", spelt_out).casefold()))


@dataclass(frozen=True)
class Column:
    """Cells that know where in the file they stand."""

    cells: Sequence[str]
    positions: Sequence[int]
    counted_in: str = "line"
    delimiter: str = ","
    hints: TableHints = NO_HINTS

    @classmethod
    def of(cls, items: Sequence[Any], path: str) -> Self:
        """The entries of a list in a JSON or XML document."""
        return cls([_as_cell(item) for item in items], range(1, len(items) + 1), f"{path}, entry")

    def holding(self, cells: Sequence[str]) -> Self:
        return replace(self, cells=cells)

    def rows(self, kept: Sequence[int]) -> Self:
        cells, positions = [self.cells[i] for i in kept], [self.positions[i] for i in kept]
        return replace(self, cells=cells, positions=positions)

    def in_order(self, date_order: str) -> Self:
        """With the order of day and month that its format is known to have."""
        return replace(self, hints=self.hints.model_copy(update={"date_order": date_order}))

    def place(self, index: int) -> str:
        return f"{self.counted_in} {self.positions[index]}"

    def error(self, index: int, cause: str) -> InputError:
        return InputError(f"{self.place(index)}: {quoted(self.cells[index])} " + cause)


@dataclass(frozen=True)
class Table:
    """A header, and the rows below it with their line numbers."""

    header: list[str]
    header_line: int
    cells: Sequence[str]
    """Row after row, each as wide as the header. A list for each row would be far slower."""
    lines: Sequence[int]
    delimiter: str = ","
    hints: TableHints = NO_HINTS
    titles: Sequence[str] = ()
    """The lines above the header."""
    counted_in: str = "line"

    @classmethod
    def of_records(cls, records: Sequence[Any], hints: TableHints = NO_HINTS) -> Self:
        """A JSON list of objects."""
        for number, record in enumerate(records, 1):
            if not isinstance(record, dict):
                raise InputError(f"record {number}: is not an object")
        header = list(dict.fromkeys(chain.from_iterable(records)))
        require_cells(len(header) * len(records))
        cells = [_as_cell(record.get(name)) for record in records for name in header]
        return cls(header, 1, cells, range(1, len(records) + 1), ",", hints, (), "record")

    @cached_property
    def keys(self) -> list[str]:
        return [as_key(name) for name in self.header]

    def find(self, *keys: str) -> int | None:
        """The index of the first of these keys that the header has."""
        return next((self.keys.index(key) for key in keys if key in self.keys), None)

    def column(self, which: int | str) -> Column:
        """By index or by key."""
        if not self.lines:
            raise NoData(f"has no rows below the header on line {self.header_line}")
        if isinstance(which, str) and which not in self.keys:
            raise InputError(f"line {self.header_line}: the header has no column {quoted(which)}")
        index = self.keys.index(which) if isinstance(which, str) else which
        cells = self.cells[index :: len(self.header)]
        if not (isinstance(cells, Cells) and cells.are_trimmed):
            cells = list(map(str.strip, cells))
        return Column(cells, self.lines, self.counted_in, self.delimiter, self.hints)

    def constant(self, key: str) -> str:
        """What every row says in a column such as the unit's, if there is such a column."""
        if key not in self.keys:
            return ""
        column = self.column(key)
        spellings = {as_key(cell): cell for cell in dict.fromkeys(column.cells) if cell}
        first, *others = spellings.values() or [""]
        if others:
            raise column.error(column.cells.index(others[0]), f"differs from {quoted(first)} above")
        return first

    def joined(self, first: int | str, second: int | str) -> Column:
        """Two columns as one, such as a date and a time of day."""
        left, right = self.column(first), self.column(second)
        return left.holding([f"{a} {b}" for a, b in zip(left.cells, right.cells, strict=True)])

    def rows(self, kept: Sequence[int]) -> Self:
        width = len(self.header)
        cells: Sequence[str]
        if isinstance(self.cells, Cells):
            cells = self.cells.take(
                (width * np.array(kept, np.int64)[:, None] + range(width)).ravel()
            )
        else:
            cells = [cell for i in kept for cell in self.cells[i * width : (i + 1) * width]]
        return replace(self, cells=cells, lines=[self.lines[i] for i in kept])

    def where(self, which: int | str, wanted: Callable[[str], bool]) -> Self:
        cells = self.column(which).cells
        verdicts = {cell: wanted(cell) for cell in set(cells)}
        if all(verdicts.values()):
            return self
        return self.rows([row for row, cell in enumerate(cells) if verdicts[cell]])


class Line(NamedTuple):
    """One of a text's first lines, cut at one of the delimiters that it holds."""

    number: int
    delimiter: str
    cells: list[str]


def first_lines(text: str) -> Iterator[Line]:
    top = io.StringIO(text[: _HEADER_WITHIN_LINES * _LONGEST_HEADER // 10], newline=None)
    for number, line in enumerate(islice(top, _HEADER_WITHIN_LINES), 1):
        for delimiter in DELIMITERS:
            if delimiter in line and len(line) <= _LONGEST_HEADER:
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
                yield Line(number, delimiter, [cell.strip() for cell in cells])


def find_table(
    text: str,
    is_header: Callable[[list[str]], bool],
    hints: TableHints = NO_HINTS,
    *,
    summaries: bool = True,
) -> Table | None:
    """The table below the first line whose keys satisfy `is_header`, skipping any titles.

    With `summaries`, a row that begins "Total" or the like is left out.
    """
    for line in first_lines(text):
        if is_header([as_key(name) for name in line.cells]):
            return table_below(text, line, hints, summaries=summaries)
    return None


def table_below(text: str, header: Line, hints: TableHints, *, summaries: bool = True) -> Table:
    """Leaves out empty rows, comments, and the header where joined files repeat it."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    *top, body = (text + "\n" * (not text.endswith("\n"))).split("\n", header.number)
    width = max((index for index, name in enumerate(header.cells, 1) if name), default=1)
    names, above, titles = header.cells[:width], header.number, top[:-1]
    count = body.count("\n")
    require_cells(max(width * count, body.count(header.delimiter)))
    if regular := Cells.of(body, header.delimiter, width):
        rows = range(above + 1, above + 1 + count)
        return Table(names, above, regular, rows, header.delimiter, hints, titles)
    lines = io.StringIO(body)
    # An open quote would swallow the rest in silence, so a last line checks that we arrive.
    reader = csv.reader(chain(lines, "\n"), delimiter=header.delimiter, skipinitialspace=True)
    cells, numbers, row = list[str](), list[int](), list[str]()
    start = next_start = above + 1
    try:
        for row in reader:
            start, next_start = next_start, above + reader.line_num + 1
            if len(row) != width or not row[0][:1].isdigit():
                if _is_empty_or_header(row, names) or (summaries and is_remark(row)):
                    continue
                if _COMMENT.match(row[0]):
                    _require_comment(row, start)
                    continue
                row = _fitted(row, width, start, header.delimiter)
            cells += row
            numbers.append(start)
    except csv.Error:
        raise InputError(f"line {next_start}: a cell is too long, or a quote is open") from None
    if row:
        raise InputError(f"line {start}: a quote is never closed")
    return Table(names, above, cells, numbers, header.delimiter, hints, titles)


def require_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"has more than the limit of {MAX_CELLS:,} cells")


def is_remark(row: list[str]) -> bool:
    return bool(_COMMENT.match(row[0]) or _SUMMARY.match(row[0]))


def _require_comment(row: list[str], line: int) -> None:
    if any(row[1:]):
        raise InputError(
            f"line {line}: {quoted(row[0])} may be a comment or an id; remove it or its #"
        )


def _is_empty_or_header(row: list[str], names: list[str]) -> bool:
    if not "".join(row).strip():
        return True
    return [cell.strip("\ufeff ") for cell in row[: len(names)]] == names


def _fitted(row: list[str], width: int, line: int, delimiter: str) -> list[str]:
    if len(row) > width and row[-1].endswith("\n"):
        raise InputError(f"line {line}: a quote is never closed")
    if "".join(row[width:]).strip():
        raise InputError(
            f"line {line}: {quoted(delimiter.join(row))} has more cells than the "
            "header names; name every column, and put quotes around a decimal comma"
        )
    return row[:width] + [""] * (width - len(row))


def _as_cell(item: Any) -> str:
    if isinstance(item, dict | list):
        return "{...}" if isinstance(item, dict) else "[...]"
    return "" if item is None else str(item).strip()
