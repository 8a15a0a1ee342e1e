"""Read the scenarios and prices of `fmts vpp`, and make a fleet's offers for each scenario."""

from collections.abc import Sequence
from pathlib import Path

from flexoffer import FlexOffer, InputError, TimeGrid
from flexoffer.devices.base import Device
from flexoffer.fields import Floats
from flexoffer.formats.json_file import read_json
from flexoffer.scenarios.schemas import Scenarios, WeatherScenario
from fmts.offline.fleet_plan import fleet_offers
from fmts.offline.inputs import Inputs, WeatherFile
from fmts.offline.settings import checked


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
