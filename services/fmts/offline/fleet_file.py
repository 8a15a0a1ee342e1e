"""A fleet file: `{"devices": [{"id": …, "type": …, …}]}`."""

from collections import Counter
from datetime import datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from flexoffer import InputError
from flexoffer.errors import quoted
from flexoffer.formats.json_file import read_json
from flexoffer.timegrid import in_zone
from foa.devices import Device, parse_device
from foa.devices.registry import TIME_FIELDS

MAX_BYTES = 2**30
_ERRORS_SHOWN = 10


def read_fleet(path: Path, zone: ZoneInfo | None) -> list[Device]:
    """`zone` is for times that have no offset."""
    content, devices, errors = read_json(path, MAX_BYTES), [], []
    try:
        entries = _entries(content)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    for number, entry in enumerate(entries, start=1):
        try:
            devices.append(
                parse_device(_zoned(entry, zone, number), f"device number {number}", zone)
            )
        except InputError as error:
            errors.append(f"{path}: {error}")
    twice = [name for name, count in Counter(d.id for d in devices).items() if count > 1]
    errors += [f"{path}: device {quoted(name)}: id: is used more than once" for name in twice]
    if errors:
        more = [f"and {len(errors) - _ERRORS_SHOWN} more"] if len(errors) > _ERRORS_SHOWN else []
        raise InputError("\n".join(errors[:_ERRORS_SHOWN] + more))
    return devices


def _entries(content: Any) -> list[Any]:
    if not isinstance(content, dict) or not isinstance(content.get("devices"), list):
        raise InputError('must have the form {"devices": [...]}')
    if unknown := sorted(content.keys() - {"devices", "$schema"}):
        raise InputError(f'unknown key {quoted(unknown[0])}; a fleet has only "devices"')
    if not content["devices"]:
        raise InputError("has no devices")
    return list(content["devices"])


def _zoned(entry: Any, zone: ZoneInfo | None, number: int) -> Any:
    for name in sorted(TIME_FIELDS & entry.keys()) if isinstance(entry, dict) else ():
        try:
            moment = datetime.fromisoformat(entry[name])
        except (TypeError, ValueError):
            continue  # The device's own check words this.
        if moment.tzinfo is None:
            where = f"device {quoted(str(entry.get('id', number)))}: {name}"
            if zone is None:
                raise InputError(f"{where}: has no zone; add an offset, or pass --timezone")
            try:
                entry[name] = in_zone(moment, zone)
            except InputError as error:
                raise InputError(f"{where}: {error}") from None
    return entry
