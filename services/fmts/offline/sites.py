"""Read the JSON file that says which devices share a site, and each site's fuse and tariff."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from flexoffer import InputError
from flexoffer.devices.base import Device
from flexoffer.errors import describe, quoted
from flexoffer.fields import Name
from flexoffer.formats.json_file import read_json
from flexoffer.sites.fleet_plan import Site


def read_sites(path: Path, fleet: Sequence[Device]) -> dict[str, Site]:
    try:
        sites = TypeAdapter(dict[Name, Site]).validate_python(read_json(path))
    except ValidationError as error:
        raise InputError(f"{path}: {describe(error.errors()[0])}") from None
    named = Counter(name for site in sites.values() for name in site.devices)
    if unknown := named.keys() - {device.id for device in fleet}:
        raise InputError(f"{path}: the fleet has no device {quoted(min(unknown))}")
    if twice := [name for name, count in named.items() if count > 1]:
        raise InputError(f"{path}: device {quoted(twice[0])} is named more than once")
    return sites
