"""Scenarios, terms and offers from files and flags."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from flexoffer import FlexOffer, InputError, TimeGrid
from flexoffer.errors import describe
from flexoffer.fields import Floats, Model
from flexoffer.formats.json_file import read_json
from fman.scenarios.schemas import Scenarios, WeatherScenario
from fmts.offline.fleet_plan import fleet_offers
from fmts.offline.inputs import Inputs, WeatherFile
from foa.devices import Device

Settings = TypeVar("Settings", bound=Model)


def checked(model: type[Settings], path: Path, data: Any) -> Settings:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InputError(f"{path}: {describe(error.errors()[0])}") from None


def from_flags(model: type[Settings], flags: dict[str, str], **values: Any) -> Settings:
    """`flags` has those whose names differ from their fields'."""
    try:
        return model.model_validate({k: v for k, v in values.items() if v is not None})
    except ValidationError as error:
        first = error.errors()[0]
        flag = flags.get(field := str(first["loc"][0]), field.replace("_", "-"))
        raise InputError(f"--{flag}: {describe({**first, 'loc': ()})}") from None


def read_scenarios(path: Path) -> Scenarios:
    return checked(Scenarios, path, read_json(path))


def price_flag(inputs: Inputs, text: str | None, grid: TimeGrid) -> float | Floats | None:
    if text is None:
        return None
    try:
        return float(text)
    except ValueError:
        return inputs.prices(Path(text), grid)


class Offers:
    """A fleet's offers in any weather. It keeps each device's first warning."""

    def __init__(self, devices: Sequence[Device]) -> None:
        self._devices, self.warnings = devices, dict[str, str]()

    def __call__(self, grid: TimeGrid, sky: WeatherScenario) -> list[FlexOffer]:
        def ghi() -> Floats:
            if sky.ghi_w_per_m2 is None:
                raise InputError(f'the fleet needs ghi_w_per_m2, which weather "{sky.name}" lacks')
            return sky.ghi_w_per_m2

        if sky.temp_c is None:
            for device in (device for device in self._devices if device.needs_weather):
                raise InputError(
                    f'device "{device.id}" depends on the weather, so the scenarios need temp_c; '
                    "forecast with --weather"
                )
        weather = None if sky.temp_c is None else WeatherFile(sky.temp_c, ghi)
        offers, warnings = fleet_offers(self._devices, grid, weather, None)
        for warning in warnings:
            self.warnings.setdefault(warning.partition('": ')[0], warning)
        return offers
