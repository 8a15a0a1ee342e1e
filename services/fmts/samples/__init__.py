"""A generated winter day for one home, which `fmts init` writes."""

import json
from importlib.resources import files
from pathlib import Path
from typing import Any

import yaml

from flexoffer import InputError
from flexoffer.devices.files.schema import schema_json
from flexoffer.devices.files.sheet import sheet_rows
from flexoffer.formats.output import csv_text, write_sheet
from fmts.offline.outputs import whole_files

_SERIES = ("prices.csv", "weather.csv", "base_load.csv", "balancing.csv")
_SCHEMA = "fleet.schema.json"


def write_samples(folder: Path, fleet_format: str) -> list[Path]:
    """The paths of the fleet, the four series and the schema."""
    paths = [folder / name for name in (f"fleet.{fleet_format}", *_SERIES, _SCHEMA)]
    try:
        if taken := [path for path in paths if path.exists() or path.is_symlink()]:
            raise InputError(
                f"{taken[0]} is already there; name another folder, as in fmts init sample"
            )
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
    with whole_files(paths) as drafts:
        write_fleet(drafts[paths[0]], fleet_format, json.loads(_sample("fleet.json"))["devices"])
        for name in _SERIES:
            drafts[folder / name].write_bytes(_sample(name))
        drafts[folder / _SCHEMA].write_text(schema_json(), encoding="utf-8")
    return paths


def write_fleet(path: Path, fleet_format: str, devices: list[dict[str, Any]]) -> None:
    if fleet_format == "xlsx":
        write_sheet(path, "devices", sheet_rows(devices))
        return
    if fleet_format == "json":
        text = json.dumps({"$schema": _SCHEMA, "devices": devices}, indent=2) + "\n"
    elif fleet_format == "yaml":
        text = f"# yaml-language-server: $schema={_SCHEMA}\n"
        text += yaml.safe_dump({"devices": devices}, sort_keys=False, allow_unicode=True)
    else:
        text = "".join(",".join(map(_cell, row)) + "\n" for row in sheet_rows(devices))
    path.write_text(text, encoding="utf-8")


def _cell(value: str | float | None) -> str:
    return csv_text(value) if isinstance(value, str) else "" if value is None else str(value)


def _sample(name: str) -> bytes:
    return files(__name__).joinpath(name).read_bytes()
