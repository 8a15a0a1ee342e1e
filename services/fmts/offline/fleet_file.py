"""A fleet file on disk."""

from pathlib import Path

from flexoffer import InputError
from flexoffer.devices.base import Device
from flexoffer.devices.files.reading import MAX_BYTES, parse_fleet
from flexoffer.formats.text import read_bytes
from fmts.offline.inputs import Inputs


def read_fleet(path: Path, inputs: Inputs) -> list[Device]:
    hints = inputs.flags.hints(path)
    try:
        with inputs.flags.advising(path):
            fleet = parse_fleet(read_bytes(path, MAX_BYTES), hints)
    except InputError as error:
        raise InputError("\n".join(f"{path}: {line}" for line in str(error).split("\n"))) from None
    inputs.notes += [f"{path}: {note}" for note in fleet.notes]
    return fleet.devices
