"""Read a command's fleet file with the flags that apply to it."""

from pathlib import Path

from flexoffer.devices.base import Device
from flexoffer.devices.fleet import load_fleet
from fmts.offline.inputs import Inputs


def read_fleet(path: Path, inputs: Inputs) -> list[Device]:
    hints = inputs.flags.hints(path)
    with inputs.flags.advising(path):
        fleet = load_fleet(path, hints)
    inputs.notes += [f"{path}: {note}" for note in fleet.notes]
    return list(fleet)
