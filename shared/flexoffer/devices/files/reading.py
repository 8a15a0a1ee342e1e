"""Read and check the devices of a fleet file, whether it is JSON, YAML or a table."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from flexoffer.advice import ask_for
from flexoffer.devices.base import Device
from flexoffer.devices.files.coercion import conformed
from flexoffer.devices.files.sheet import sheet_entries
from flexoffer.devices.registry import parse_device
from flexoffer.errors import InputError, full_message, quoted
from flexoffer.formats.archives import GZIP
from flexoffer.formats.hints import TableHints
from flexoffer.formats.problems import errors_prefixed
from flexoffer.formats.source import Source, open_sources
from flexoffer.formats.table import find_table
from flexoffer.formats.text import is_unicode
from flexoffer.formats.yaml_file import parse_yaml

MAX_BYTES = 2**30
_ERRORS_SHOWN = 10
_YAML_START = re.compile(r"""(?:\A|[\r\n]) {0,8}(["']?devices["']? ?:|- +\{? ?(\w+|<<): )""")
_FORMS = 'JSON or YAML of the form {"devices": [...]}, or a table with the columns id and type'


class FleetFile(NamedTuple):
    devices: list[Device]
    format: str
    notes: list[str]


class _Part(NamedTuple):
    format: str
    entries: list[Any]
    places: list[str] | None = None
    """Where each entry stands, if the format can tell."""


def parse_fleet(data: bytes, hints: TableHints, max_bytes: int = MAX_BYTES) -> FleetFile:
    """Raises an `InputError` with a line for each of the first faulty devices."""
    parts, notes = list[_Part](), list[str]()
    for source in (sources := open_sources(data, hints, max_bytes)):
        with errors_prefixed(source.part):
            if part := _part(source, notes):
                parts.append(part)
            else:
                notes.append(f"passed over {source.part}, which has no columns id and type")
    if not parts:
        raise InputError(f"is not a fleet; expected {_FORMS}")
    if not (devices := _all_devices(parts, hints.zone)):
        raise InputError("has no devices")
    if not (hints.encoding or sources[0].part or data.startswith(GZIP) or is_unicode(data)):
        # Code pages agree on ASCII, so only such a name can be wrong.
        texts = (text for d in devices for text in (d.id, d.name, d.location) if text)
        names = (text for text in texts if not text.isascii())
        if name := next(names, None):
            notes.append(
                f"was read as Windows-1252; if {quoted(name)} is wrong, " + ask_for("encoding")
            )
    return FleetFile(devices, parts[0].format, notes)


def checked_devices(
    entries: Iterable[Device | Mapping[str, Any]], zone: ZoneInfo | None
) -> list[Device]:
    """Devices from models or dicts, with the checks that a JSON file's entries get."""
    plain = [each if isinstance(each, Device) else _as_dict(each) for each in entries]
    return _all_devices([_Part("JSON", plain)], zone)


def _as_dict(entry: Any) -> Any:
    return dict(entry) if isinstance(entry, Mapping) else entry


def _all_devices(parts: Sequence[_Part], zone: ZoneInfo | None) -> list[Device]:
    errors = list[str]()
    devices = [device for part in parts for device in _devices(part, zone, errors)]
    twice = [name for name, count in Counter(d.id for d in devices).items() if count > 1]
    errors += [f"device {quoted(name)}: id: is used more than once" for name in twice]
    if errors:
        more = [f"and {len(errors) - _ERRORS_SHOWN} more"] if len(errors) > _ERRORS_SHOWN else []
        # `str.join` would drop the hints that the lines ask for.
        raise InputError(reduce(lambda a, b: a + "\n" + b, errors[:_ERRORS_SHOWN] + more))
    return devices


def _part(source: Source, notes: list[str]) -> _Part | None:
    if source.json is not None:
        return _Part("JSON", _entries(source.json))
    if _YAML_START.search(source.text):
        return _Part("YAML", _entries(parse_yaml(source.text)))
    # The second search finds a table that lacks a column, so that its devices are not passed over.
    for needed in ({"id", "type"}, {"id"}):
        # A device may well be called "Total".
        if table := find_table(source.text, needed.issubset, source.hints, summaries=False):
            where = f"{source.part}, " if source.part else ""
            entries = sheet_entries(table, notes) if table.lines else []
            return _Part("table", entries, [f"{where}line {line}: " for line in table.lines])
    return None


def _entries(content: Any) -> list[Any]:
    if isinstance(content, list):
        return content
    if not isinstance(content, dict) or not isinstance(content.get("devices"), list):
        raise InputError('must have the form {"devices": [...]}')
    if unknown := sorted(content.keys() - {"devices", "$schema"}):
        raise InputError(f'unknown key {quoted(unknown[0])}; a fleet has only "devices"')
    return list(content["devices"])


def _devices(part: _Part, zone: ZoneInfo | None, errors: list[str]) -> Iterator[Device]:
    from_text = part.format != "JSON"
    for index, entry in enumerate(part.entries):
        if isinstance(entry, Device):
            yield entry
            continue
        place, unnamed = part.places[index] if part.places else "", f"device number {index + 1}"
        try:
            fields = conformed(entry, zone, from_text=from_text)
        except InputError as error:
            name = f"device {quoted(str(entry['id']))}" if "id" in entry else unnamed
            errors.append(f"{place}{name}: " + full_message(error))
            continue
        try:
            yield parse_device(fields, unnamed, zone)
        except InputError as error:
            errors.append(place + full_message(error))
