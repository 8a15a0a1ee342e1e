"""Build a plan's `Goal` from a command's options and the files that they name."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from flexoffer import Goal, InputError, Limits, TimeGrid
from flexoffer.devices.base import Device
from flexoffer.errors import describe, quoted
from flexoffer.fields import Floats, Model, Name, Number
from flexoffer.formats.json_file import read_json
from flexoffer.objectives import OBJECTIVES
from flexoffer.timegrid import stamp
from fmts.offline.inputs import Inputs

_FLAG_OF_FIELD = {"co2_g_per_kwh": "co2", "target_kw": "target", "window": "window"}
"""The flags for the fields of a goal that only some objectives read."""


class _Location(Model):
    """Each is one number, one for each slice, or the name of a series file beside this one."""

    import_kw: Number | list[Number] | str | None = None
    export_kw: Number | list[Number] | str | None = None
    base_load_kw: Number | list[Number] | str | None = None


@dataclass(frozen=True, kw_only=True)
class GoalOptions:
    objective: str = "cost"
    prices: Path
    base_load: Path | None = None
    export_price: str | None = None
    tariff: str | None = None
    co2: Path | None = None
    target: Path | None = None
    window: str | None = None
    manual: Path | None = None
    limit_kw: str | None = None
    import_limit_kw: str | None = None
    export_limit_kw: str | None = None
    locations: Path | None = None
    worth_eur: float = 1.0

    def goal(self, inputs: Inputs, grid: TimeGrid, devices: Sequence[Device]) -> Goal:
        specs = {name.replace("_", "-"): spec for name, spec in OBJECTIVES.items()}
        if not (spec := specs.get(self.objective)):
            raise InputError(f"--objective must be one of {', '.join(specs)}")
        fields = (*spec.series, *spec.settings)
        needed = [flag for field, flag in _FLAG_OF_FIELD.items() if field in fields]
        for flag in needed + ["manual"] * (spec.name == "manual"):
            if getattr(self, flag) is None:
                raise InputError(f"--objective {self.objective} needs --{flag}")
        for flag in _FLAG_OF_FIELD.values():
            if flag not in needed and getattr(self, flag):
                raise InputError(f"--{flag} has no effect with --objective {self.objective}")
        limits = (self.import_limit_kw or self.limit_kw, self.export_limit_kw or self.limit_kw)
        most_in, most_out = (_series(limit, inputs.power_where_given, grid) for limit in limits)
        return Goal(
            grid=grid,
            objective=spec.name,
            base_load_kw=inputs.load(self.base_load, grid) if self.base_load else None,
            price_eur_per_mwh=inputs.prices(self.prices, grid),
            export_price_eur_per_mwh=_series(self.export_price, inputs.prices, grid),
            tariff_eur_per_mwh=_series(self.tariff, inputs.prices, grid),
            co2_g_per_kwh=inputs.co2(self.co2, grid) if self.co2 else None,
            target_kw=inputs.power_where_given(self.target, grid) if self.target else None,
            window=_window(self.window, inputs, grid) if self.window else None,
            limits=Limits(import_kw=most_in, export_kw=most_out),
            location_limits=_locations(self.locations, inputs, grid, devices)
            if self.locations
            else {},
            worth_eur=self.worth_eur,
        )


def _series(
    text: str | None, read: Callable[[Path, TimeGrid], Floats], grid: TimeGrid
) -> Floats | float | None:
    """One number, or a series file."""
    if text is None:
        return None
    try:
        number = float(text)
    except ValueError:
        return read(Path(text), grid)
    if not math.isfinite(number):
        raise InputError(f"{quoted(text)} is neither a finite number nor a file")
    return number


def _window(text: str, inputs: Inputs, grid: TimeGrid) -> tuple[datetime, datetime]:
    if text.count("/") != 1:
        raise InputError(f"--window: {quoted(text)} is not START/END")
    start, end = (inputs.instant("--window", half) for half in text.split("/"))
    if start < end and not (start < grid.end and grid.start < end):
        raise InputError(f"--window lies outside {stamp(grid.start)} to {stamp(grid.end)}")
    return start, end


def _locations(
    path: Path, inputs: Inputs, grid: TimeGrid, devices: Sequence[Device]
) -> dict[str, Limits]:
    try:
        given = TypeAdapter(dict[Name, _Location]).validate_python(read_json(path))
    except ValidationError as error:
        raise InputError(f"{path}: {describe(error.errors()[0])}") from None
    if unused := sorted(given.keys() - {device.location for device in devices}):
        raise InputError(f"{path}: no device has the location {quoted(unused[0])}")
    limits = {}
    for name, location in given.items():
        fields = location.model_dump()
        for field, value in fields.items():
            if isinstance(value, str):
                read = inputs.load if field == "base_load_kw" else inputs.power_where_given
                fields[field] = read(path.parent / value, grid)
        limits[name] = Limits(**fields)
    return limits
