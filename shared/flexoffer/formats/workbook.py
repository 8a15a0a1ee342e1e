"""Converts the sheets of an xlsx workbook to CSV, so that every table reader takes them."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Mapping
from datetime import datetime, time, timedelta
from typing import Any

from flexoffer.errors import InputError
from flexoffer.formats.output import MAX_SHEET_ROWS
from flexoffer.formats.table import require_cells
from flexoffer.formats.text import MAX_BYTES, require_size
from flexoffer.formats.xml_file import NO_DOCTYPE

MARK = "xl/workbook.xml"
_NO_RESULT = re.compile(
    rb'<c r="(\w{2,10})"(?![^<>]*t="str")[^<>]*><f[^<>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)


def sheets_as_csv(members: Mapping[str, bytes]) -> dict[str, str]:
    """The visible sheets that hold anything, by name. A line's number is that of its row."""
    from openpyxl import load_workbook

    checked = _repacked(members)
    try:
        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(checked, read_only=True, data_only=True, keep_links=False)
            sheets: list[Any] = [each for each in book.worksheets if each.sheet_state == "visible"]
            texts, cells = {}, 0
            for sheet in sheets:
                sheet.reset_dimensions()  # Some programs state them wrongly.
                texts[sheet.title], cells = _as_csv(sheet.values, cells)
    except InputError:
        raise
    except Exception:  # openpyxl passes on whatever a damaged part makes it stumble over.
        raise InputError("is a damaged workbook; open it and save it again") from None
    return {name: text for name, text in texts.items() if text.strip(',"\n ')}


def _repacked(members: Mapping[str, bytes]) -> io.BytesIO:
    """openpyxl trusts the sizes that an archive declares, so it gets one that we wrote."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            if name.endswith(".xml") and b"<!DOCTYPE" in content:
                raise InputError(NO_DOCTYPE)
            if name.startswith("xl/worksheets/") and (formula := _NO_RESULT.search(content)):
                raise InputError(
                    f"cell {formula[1].decode()} has a formula that was never calculated; "
                    "open the workbook and save it again"
                )
            archive.writestr(zipfile.ZipInfo(name), content)
    return packed


def _as_csv(rows: Iterable[tuple[Any, ...]], cells: int) -> tuple[str, int]:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for number, row in enumerate(rows, 1):
        require_cells(cells := cells + (len(row) or 1))
        if number > MAX_SHEET_ROWS:
            raise InputError(f"has more than the limit of {MAX_SHEET_ROWS:,} rows")
        writer.writerow([_text(value) for value in row])
        # Many cells may refer to one long shared string.
        require_size(text.tell(), MAX_BYTES, "unpacks to more")
    return text.getvalue(), cells


def _text(value: Any) -> str:
    if isinstance(value, datetime):
        # A column that was filled by adding 1/24 drifts by a few milliseconds.
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, time):
        value = timedelta(0, value.second, value.microsecond, 0, value.minute, value.hour)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else " ".join(str(value).splitlines())
