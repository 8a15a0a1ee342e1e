"""Recognise a file by its content and hand it to the reader of its format."""

from collections.abc import Callable
from pathlib import Path
from zoneinfo import ZoneInfo

from flexoffer.errors import InputError, quoted
from flexoffer.formats import open_meteo, plain, smard
from flexoffer.formats.problems import naming
from flexoffer.formats.quantities import CO2, IRRADIANCE, LOAD, PRICE, TEMPERATURE, Request
from flexoffer.formats.text import read_text
from flexoffer.series import TimeSeries

Reader = Callable[[str, Request], TimeSeries | None]
"""Gives None for text in another format, and raises `InputError` for a fault in its own."""

_WEATHER_EXPORTS: dict[str, Reader] = {
    "Open-Meteo JSON": open_meteo.read_json,
    "Open-Meteo CSV": open_meteo.read_csv,
}
# Tried in order, before the plain table.
_EXPORTS: dict[str, dict[str, Reader]] = {
    PRICE.name: {"a SMARD export": smard.read},
    TEMPERATURE.name: _WEATHER_EXPORTS,
    IRRADIANCE.name: _WEATHER_EXPORTS,
    LOAD.name: {},
    CO2.name: {},
}


def read_prices(
    path: str | Path, *, area: str | None = None, timezone: ZoneInfo | None = None
) -> TimeSeries:
    """Prices in EUR/MWh. `area` picks among several; `timezone` is for stamps that have none."""
    return _read(Path(path), Request(PRICE, area, timezone))


def read_weather(path: str | Path, *, timezone: ZoneInfo | None = None) -> TimeSeries:
    """Outdoor temperature in °C. `timezone` is for stamps that have none."""
    return _read(Path(path), Request(TEMPERATURE, timezone=timezone))


def read_irradiance(path: str | Path, *, timezone: ZoneInfo | None = None) -> TimeSeries:
    """Global horizontal irradiance in W/m². `timezone` is for stamps that have none."""
    return _read(Path(path), Request(IRRADIANCE, timezone=timezone))


def read_load(path: str | Path, *, timezone: ZoneInfo | None = None) -> TimeSeries:
    """Power in kW, consumption positive. `timezone` is for stamps that have none."""
    return _read(Path(path), Request(LOAD, timezone=timezone))


def read_co2(path: str | Path, *, timezone: ZoneInfo | None = None) -> TimeSeries:
    """CO2 intensity in g/kWh. `timezone` is for stamps that have none."""
    return _read(Path(path), Request(CO2, timezone=timezone))


def parse_series(text: str, request: Request) -> TimeSeries:
    """The series in `text`, by the first reader that knows its format."""
    quantity = request.quantity
    readers = _EXPORTS[quantity.name] | {f'CSV headed "start,{quantity.column}"': plain.read}
    for reader in readers.values():
        if series := reader(text, request):
            return series
    first_line = text.lstrip()[:200].splitlines()[0]
    raise InputError(
        f"is not a known {quantity.name} format: it begins {quoted(first_line)}; "
        f"expected {' or '.join(readers)}"
    )


def _read(path: Path, request: Request) -> TimeSeries:
    text = read_text(path)
    with naming(path):
        return parse_series(text, request)
