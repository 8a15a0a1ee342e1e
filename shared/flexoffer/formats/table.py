"""Find a delimited table in text, however a spreadsheet saved it."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from flexoffer.errors import InputError, quoted

_DELIMITERS = ",;\t|"
_HEADER_WITHIN_LINES = 50
_LONGEST_HEADER = 20_000
_COMMENT_OR_SUMMARY = re.compile(r"(?i)#(\s|$)|(total|sum|summe|average|mean|mittelwert):?\s*$")


def as_key(name: str) -> str:
    """One spelling for names that mean the same: `Price [€/MWh]` is `price_eur_per_mwh`."""
    spelt_out = name.replace("€", " eur ").replace("/", " per ")
    return "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", spelt_out).casefold()))


@dataclass(frozen=True)
class Column:
    """Cells that know where in the file they stand."""

    cells: Sequence[str]
    positions: Sequence[int]
    counted_in: str = "line"

    def place(self, index: int) -> str:
        return f"{self.counted_in} {self.positions[index]}"

    def error(self, index: int, cause: str) -> InputError:
        return InputError(f"{self.place(index)}: {quoted(self.cells[index])} {cause}")


@dataclass(frozen=True)
class Table:
    """A header, and the rows below it with their line numbers."""

    header: list[str]
    header_line: int
    rows: list[list[str]]
    lines: list[int]
    delimiter: str

    @property
    def keys(self) -> list[str]:
        return [as_key(name) for name in self.header]

    def column(self, index: int) -> Column:
        self._require_rows_that_fit()
        cells = [row[index].strip() if index < len(row) else "" for row in self.rows]
        return Column(cells, self.lines)

    def joined(self, first: int, second: int) -> Column:
        """Two columns as one, such as a date and a time of day."""
        pairs = zip(self.column(first).cells, self.column(second).cells, strict=True)
        return Column([f"{left} {right}" for left, right in pairs], self.lines)

    def _require_rows_that_fit(self) -> None:
        if not self.rows:
            raise InputError(f"has no rows below the header on line {self.header_line}")
        width = max(index for index, name in enumerate(self.header, 1) if name)
        for row, line in zip(self.rows, self.lines, strict=True):
            if len(row) > width and "".join(row[width:]).strip():
                raise InputError(
                    f"line {line}: {quoted(self.delimiter.join(row))} has more cells than the "
                    "header names; name every column, and put quotes around a decimal comma"
                )


def find_table(text: str, is_header: Callable[[list[str]], bool]) -> Table | None:
    """The table below the first line whose keys satisfy `is_header`, skipping any titles."""
    lines = io.StringIO(text, newline=None)
    for number, line in enumerate(islice(lines, _HEADER_WITHIN_LINES), 1):
        for delimiter in _DELIMITERS:
            if delimiter not in line or len(line) > _LONGEST_HEADER:
                continue
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            header = [cell.strip() for cell in cells]
            if is_header([as_key(name) for name in header]):
                rows = dict(_records(lines, delimiter, number))
                return Table(header, number, list(rows.values()), list(rows), delimiter)
    return None


def _records(
    lines: Iterator[str], delimiter: str, header_line: int
) -> Iterator[tuple[int, list[str]]]:
    """Each row of data, with the number of its first line."""
    # An open quote would swallow the rest in silence, so a last line checks that we arrive.
    reader = csv.reader([*lines, "\n"], delimiter=delimiter, skipinitialspace=True)
    start = next_start = header_line + 1
    row: list[str] = []
    try:
        for row in reader:
            start, next_start = next_start, header_line + reader.line_num + 1
            if any(map(str.strip, row)) and not _COMMENT_OR_SUMMARY.match(row[0]):
                yield start, row
    except csv.Error:
        raise InputError(f"line {next_start}: a cell is too long, or a quote is open") from None
    if row:
        raise InputError(f"line {start}: a quote is never closed")
