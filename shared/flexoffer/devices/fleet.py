"""A fleet of devices: built in code or read from a file, and turned into FlexOffers."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from flexoffer import FlexOffer, InputError, TimeGrid
from flexoffer.arguments import Values
from flexoffer.devices.base import Device
from flexoffer.devices.files.reading import MAX_BYTES, checked_devices, parse_fleet
from flexoffer.devices.offering import device_warning, make_offer, outlook_for
from flexoffer.fields import known_zone
from flexoffer.formats.hints import TableHints
from flexoffer.formats.readers import File
from flexoffer.formats.text import as_path, read_bytes

_WARNINGS_SHOWN = 10


class Fleet:
    """Devices with different ids. Iterating over a fleet gives them in order.

    Each device is a model, such as a `HeatPump`, or a dict of the fields that it has in a fleet
    file. `timezone` is for a dict's times that have no offset, and says when a new day starts for
    daily rules on a grid longer than a day. Without it, those days start at midnight UTC.
    """

    notes: tuple[str, ...] = ()
    """What `read_fleet` assumed or passed over in the file."""

    def __init__(
        self,
        devices: Iterable[Device | Mapping[str, Any]],
        *,
        timezone: str | ZoneInfo | None = None,
    ) -> None:
        if isinstance(devices, str | bytes | Path):
            raise InputError("a Fleet takes a list of devices; to read a file, use read_fleet")
        if hasattr(devices, "to_csv"):
            raise InputError("to read a table, use read_fleet(table.to_csv(index=False).encode())")
        if isinstance(devices, Device | Mapping):
            raise InputError("a Fleet takes a list of devices, not one device or dict")
        self._zone: ZoneInfo | None = _zone(timezone)
        if isinstance(devices, Fleet):
            self._zone = self._zone or devices._zone
        self._devices = checked_devices(devices, self._zone)

    def __len__(self) -> int:
        return len(self._devices)

    def __iter__(self) -> Iterator[Device]:
        return iter(self._devices)

    def __repr__(self) -> str:
        return f"<Fleet of {len(self):,} device{'s' * (len(self) != 1)}>"

    def offers(
        self,
        grid: TimeGrid,
        weather: Values | None = None,
        *,
        irradiance: Values | None = None,
        on_warning: Callable[[str, str], object] | None = None,
    ) -> list[FlexOffer]:
        """The devices' offers over the grid, for `flexoffer.plan`. Each has its device's id.

        `weather` is the outdoor temperature in °C, and `irradiance` the global horizontal
        irradiance in W/m², which PV and sunlit rooms need. Each is what `read_weather` or
        `read_irradiance` returns, one number for each slice, or one for all of them.

        A device with nothing to plan in the grid makes no offer. What a device cannot do, such as
        reach its target in time, is issued as a `UserWarning`; or, if `on_warning` is given, passed
        to it as the device's id and a text.
        """
        outlook = outlook_for(self._devices, grid, self._zone, weather, irradiance)
        made = [(device.id, make_offer(device, outlook)) for device in self._devices]
        found = [(name, text) for name, each in made for text in each.warnings]
        if on_warning:
            for name, text in found:
                on_warning(name, text)
        elif found:
            lines = [device_warning(*each) for each in found[:_WARNINGS_SHOWN]]
            if more := len(found) - len(lines):
                lines.append(f"and {more:,} more; pass on_warning to get them all")
            warnings.warn("\n".join(lines), stacklevel=2)
        return [each.offer for _, each in made if each.offer]


def read_fleet(file: File, **hints: Any) -> Fleet:
    """Read a fleet from JSON, YAML, CSV or xlsx, given as a path or as bytes.

    The hints settle what a file leaves open: `timezone`, `date_order`, `decimal`, `encoding` and
    `sheet`. An `InputError` has a line for each of the first ten faulty devices.
    """
    return load_fleet(file, TableHints.of(**hints))


def load_fleet(file: File, hints: TableHints) -> Fleet:
    """`read_fleet`, for hints that have been checked already."""
    file = file if isinstance(file, bytes) else as_path(file)
    try:
        data = file if isinstance(file, bytes) else read_bytes(file, MAX_BYTES)
        content = parse_fleet(data, hints)
    except InputError as error:
        if not isinstance(file, bytes):
            error.args = ("\n".join(f"{file}: {line}" for line in str(error).split("\n")),)
        raise
    fleet = Fleet(content.devices, timezone=hints.zone)
    fleet.notes = tuple(content.notes)
    return fleet


def _zone(timezone: str | ZoneInfo | None) -> ZoneInfo | None:
    if timezone is None or isinstance(timezone, ZoneInfo):
        return timezone
    try:
        return ZoneInfo(known_zone(str(timezone)))
    except ValueError as error:
        raise InputError(str(error), field="timezone") from None
