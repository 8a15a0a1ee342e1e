"""The steps from devices and a forecast to offers, which fleets and homes share."""

from collections.abc import Sequence
from datetime import timedelta
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import ValidationError

from flexoffer import InputError, TimeGrid
from flexoffer.arguments import Values, on_grid
from flexoffer.devices.base import Device, Offered, Outlook
from flexoffer.errors import describe, require_type
from flexoffer.formats.quantities import IRRADIANCE, TEMPERATURE

_LONGEST_DAY = timedelta(hours=25)


def outlook_for(
    devices: Sequence[Device],
    grid: TimeGrid,
    zone: ZoneInfo | None,
    weather: Values | None = None,
    irradiance: Values | None = None,
) -> Outlook:
    """The grid with its forecast. Refused if it lacks something that a device depends on."""
    require_type("grid", grid, TimeGrid)
    outdoor_c = ghi = None
    if weather is not None:
        outdoor_c = on_grid("weather", weather, TEMPERATURE, grid)
        if (np.abs(outdoor_c) > 100).any():
            raise InputError("must be outdoor temperatures in °C, within ±100", field="weather")
    elif device := next((device for device in devices if device.needs_weather), None):
        raise InputError(
            f'device "{device.id}" depends on the outdoor temperature; pass weather',
            code="weather_needed",
        )
    if irradiance is not None:
        ghi = np.maximum(on_grid("irradiance", irradiance, IRRADIANCE, grid), 0.0)
    elif device := next((device for device in devices if device.needs_sun), None):
        raise InputError(
            f'device "{device.id}" depends on the sun; pass irradiance', code="irradiance_needed"
        )
    # A day that starts at noon gets one day's blocks, not those of two calendar days.
    zone = None if grid.end - grid.start <= _LONGEST_DAY else zone or ZoneInfo("UTC")
    return Outlook(grid, zone, outdoor_c, ghi)


def make_offer(device: Device, outlook: Outlook) -> Offered:
    """The device's offer. One that would be invalid becomes a warning, and stops no other."""
    try:
        return device.offer(outlook)
    except ValidationError as error:
        return Offered(None, (f"it runs unsteered: {describe(error.errors()[0])}",))


def device_warning(device_id: str, text: str) -> str:
    return f'device "{device_id}": {text}'
