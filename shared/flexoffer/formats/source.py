"""Unpacks a file into the texts that it holds, be it plain text, a workbook or an archive."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePosixPath
from typing import Any

from flexoffer.errors import InputError, quoted
from flexoffer.formats import archives, workbook
from flexoffer.formats.areas import choose
from flexoffer.formats.hints import NO_HINTS, TableHints
from flexoffer.formats.json_file import parse_json
from flexoffer.formats.problems import errors_prefixed
from flexoffer.formats.table import Line, Table, as_key, first_lines, table_below
from flexoffer.formats.text import MAX_BYTES, decode, require_size

_JSON_START = re.compile(r"\s*(\{|\[\s*[\[\]{])")
_XML_START = re.compile(r"\s*<[?!\w]")


@dataclass(frozen=True)
class Source:
    """A text file, a sheet of a workbook, or a file in an archive."""

    text: str
    hints: TableHints = NO_HINTS
    part: str | None = None
    """How messages name it, if it is a part of a file."""

    @cached_property
    def json(self) -> Any:
        """The document, or None if the text is not meant to be JSON."""
        return parse_json(self.text) if _JSON_START.match(self.text) else None

    @property
    def fields(self) -> dict[str, Any]:
        """The document if it is a JSON object; or else nothing."""
        return self.json if isinstance(self.json, dict) else {}

    @property
    def is_xml(self) -> bool:
        return bool(_XML_START.match(self.text))

    @cached_property
    def lines(self) -> list[Line]:
        """Those that could be a table's header."""
        return [] if self.is_xml or self.json is not None else list(first_lines(self.text))

    @cached_property
    def _keys(self) -> list[list[str]]:
        return [[as_key(name) for name in line.cells] for line in self.lines]

    def table(self, is_header: Callable[[list[str]], bool]) -> Table | None:
        """The rows below a header that satisfies `is_header`, or JSON records with such keys."""
        match self.fields.get("records", self.fields.get("data", self.json)):
            case [dict(first), *_] as records if is_header([as_key(name) for name in first]):
                return Table.of_records(list(records), self.hints)
        for line, keys in zip(self.lines, self._keys, strict=True):
            if is_header(keys):
                return table_below(self.text, line, self.hints)
        return None


def open_sources(
    data: bytes, hints: TableHints = NO_HINTS, max_bytes: int = MAX_BYTES
) -> list[Source]:
    """The texts in a file, of which there is at least one. A nested archive is refused."""
    require_size(len(data), max_bytes)
    # Packing gives no more room.
    unpacked = min(max_bytes, MAX_BYTES)
    if data.startswith(archives.GZIP):
        return [Source(decode(archives.gunzip(data, unpacked), hints), hints)]
    if not data.startswith(archives.ZIP):
        return [Source(decode(data, hints), hints)]
    members = archives.unzip(data, unpacked)
    if workbook.MARK in members:
        sheets = workbook.sheets_as_csv(members)
        names = _chosen(list(sheets), hints)
        return [Source(sheets[name], hints, f"sheet {quoted(name)}") for name in names]
    if "mimetype" in members or "[Content_Types].xml" in members:
        raise InputError("is a document other than xlsx; save it as xlsx or CSV")
    sources = []
    for name in _chosen([name for name in members if _is_data(name)], hints):
        with errors_prefixed(quoted(name)):
            sources.append(Source(decode(members[name], hints), hints, quoted(name)))
    return sources


def _chosen(names: list[str], hints: TableHints) -> list[str]:
    if not names:
        raise InputError("is empty")
    return [choose(names, hints.sheet, "sheet")] if hints.sheet else names


def _is_data(name: str) -> bool:
    path = PurePosixPath(name)
    return not path.name.startswith(".") and path.suffix.lower() not in (".pdf", ".png", ".md")
