"""Histories, weights, scenarios and terms from files and flags."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import ValidationError

from flexoffer import FlexOffer, InputError, TimeGrid
from flexoffer.errors import describe, quoted
from flexoffer.fields import Floats, Model
from flexoffer.formats.json_file import read_json
from flexoffer.formats.observations import read_observations
from flexoffer.formats.problems import NoData, Unrecognised, naming
from flexoffer.formats.quantities import PRICE, SHORT_PRICE
from flexoffer.formats.text import read_bytes
from flexoffer.series import TimeSeries
from fman.progress import Track
from fman.scenarios import weights
from fman.scenarios.forecasting import LEAD_HOURS, Sources
from fman.scenarios.history import History, Observations
from fman.scenarios.learners import Kind, chosen
from fman.scenarios.schemas import Scenarios, WeatherScenario
from fman.scenarios.weather import WeatherModel
from fmts.offline.fleet_plan import fleet_offers
from fmts.offline.inputs import Inputs, WeatherFile
from foa.devices import Device

Settings = TypeVar("Settings", bound=Model)


def _checked(model: type[Settings], path: Path, data: Any) -> Settings:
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


def day_in(flag: str, text: str) -> date:
    try:
        if 1972 <= (day := date.fromisoformat(text.strip())).year < 2190:
            return day
    except ValueError:
        pass
    raise InputError(f"{flag}: {quoted(text)} is not a date such as 2024-01-16")


def read_sources(
    inputs: Inputs,
    weather: Sequence[Path],
    prices: Path | None,
    real_time: Path | None,
    slice_minutes: int,
    lead_hours: int | None,
    model: WeatherModel | None,
) -> Sources:
    if slice_minutes not in (15, 30, 60):
        raise InputError(f"--slice-minutes must be 15, 30 or 60, not {slice_minutes}")
    if model and not weather:
        raise InputError("--weights needs --weather too, for the last hours before the forecast")
    if model and lead_hours not in (None, model.lead_hours):
        raise InputError(f"the weights were trained for --lead-hours {model.lead_hours}")
    runs = [
        _checked(Observations, path, run)
        for path in weather
        for run in read_observations(path, inputs.flags.hints(path))
    ]
    history = History.of(runs) if runs else None
    ahead = inputs.price_series(prices) if prices else None
    later = _real_time(inputs, real_time) if real_time else None
    zone = inputs.local_zone or (history.start.tzinfo if history else None)
    if zone is None:
        if ahead:
            raise InputError("pass --timezone, to say when a day begins")
        raise InputError("pass --weather, --prices or both")
    lead = model.lead_hours if model else LEAD_HOURS if lead_hours is None else lead_hours
    return Sources(zone, slice_minutes, history, ahead, later, lead)  # type: ignore[arg-type]


def _real_time(inputs: Inputs, path: Path) -> TimeSeries:
    try:
        return inputs.series(path, SHORT_PRICE)
    except (Unrecognised, NoData):
        return inputs.series(path, PRICE)


def read_weights(path: Path | None) -> WeatherModel | None:
    if path is None:
        return None
    with naming(path):
        return weights.from_bytes(read_bytes(path, weights.MAX_BYTES))


def trained(
    sources: Sources, day: date, kind: str, given: WeatherModel | None, track: Track
) -> WeatherModel | None:
    kinds: dict[str, Kind | Literal["auto"]] = {"light": "light", "lstm": "lstm"}
    return given or sources.trained(day, chosen(kinds.get(kind, "auto")), track)


def read_scenarios(path: Path) -> Scenarios:
    with naming(path):
        data = read_json(path)
    return _checked(Scenarios, path, data)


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
