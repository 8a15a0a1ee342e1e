"""Writes CSV cells and workbooks in which a spreadsheet never runs a user's text as a formula."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

MAX_SHEET_ROWS = 2**20
# Where lists are separated by semicolons, a spreadsheet begins a cell after one, even in quotes.
_CELL_START = r"(^|[;\t\r\n])"
_FORMULA = r"""(?=['"\s]*[-=+@\uff0d\uff1d\uff0b\uff20])"""
_ACTIVE, _INERT = re.compile(_CELL_START + _FORMULA), re.compile(_CELL_START + "'" + _FORMULA)


def escape_formula(text: str) -> str:
    """The text, with an apostrophe before whatever a spreadsheet would run as a formula."""
    return _ACTIVE.sub(r"\1'", text)


def unescape_formula(text: str) -> str:
    return _INERT.sub(r"\1", text)


def csv_text(text: str) -> str:
    """A CSV cell."""
    text = escape_formula(text)
    return '"' + text.replace('"', '""') + '"' if any(c in text for c in '",;\t\r\n') else text


def write_sheet(path: Path, title: str, rows: Iterable[Sequence[str | float | None]]) -> None:
    """An xlsx workbook whose texts are typed as text, so that they need no apostrophe."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    sheet.sheet_format.defaultColWidth = 26

    def as_text(text: str) -> object:
        cell = WriteOnlyCell(sheet, text)
        # The format keeps it text when someone edits the cell, too.
        cell.data_type, cell.number_format = "s", "@"
        return cell

    for row in rows:
        sheet.append([as_text(value) if isinstance(value, str) else value for value in row])
    book.save(path)
