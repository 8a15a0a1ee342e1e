"""Read the scenarios and prices of `fmts vpp`, and make a fleet's offers for each scenario."""

from collections.abc import Sequence
from pathlib import Path

from flexoffer import FlexOffer, InputError, TimeGrid
from flexoffer.devices import Fleet
from flexoffer.devices.base import Device
from flexoffer.devices.offering import device_warning
from flexoffer.fields import Floats
from flexoffer.formats.json_file import read_json
from flexoffer.scenarios.schemas import Scenarios, WeatherScenario
from fmts.offline.inputs import Inputs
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
    """Makes a fleet's offers for a weather scenario, and keeps each device's first warning."""

    def __init__(self, devices: Sequence[Device]) -> None:
        self._fleet, self.warnings = Fleet(devices), dict[str, str]()

    def __call__(self, grid: TimeGrid, weather: WeatherScenario) -> list[FlexOffer]:
        if weather.temp_c is None:
            for device in (device for device in self._fleet if device.needs_weather):
                raise InputError(
                    f'device "{device.id}" depends on the weather, so the scenarios need temp_c; '
                    "forecast with --weather"
                )
        sunlit = any(device.needs_sun for device in self._fleet)
        if sunlit and weather.ghi_w_per_m2 is None:
            raise InputError(f'the fleet needs ghi_w_per_m2, which weather "{weather.name}" lacks')
        irradiance = weather.ghi_w_per_m2 if sunlit else None
        return self._fleet.offers(
            grid, weather.temp_c, irradiance=irradiance, on_warning=self._keep
        )

    def _keep(self, device_id: str, text: str) -> None:
        self.warnings.setdefault(device_id, device_warning(device_id, text))
