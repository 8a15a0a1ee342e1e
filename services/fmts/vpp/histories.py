"""Read the past weather and prices for a forecast, and load or train its weather model."""

from datetime import date
from pathlib import Path
from typing import Literal

from flexoffer import InputError
from flexoffer.errors import quoted
from flexoffer.formats.observations import read_observations
from flexoffer.formats.problems import NoData, Unrecognised, errors_prefixed
from flexoffer.formats.quantities import PRICE, SHORT_PRICE
from flexoffer.formats.text import read_bytes
from flexoffer.progress import Track
from flexoffer.scenarios import weights
from flexoffer.scenarios.forecasting import LEAD_HOURS, ForecastSources
from flexoffer.scenarios.history import Observations, WeatherHistory
from flexoffer.scenarios.learners import ModelKind, resolve_kind
from flexoffer.scenarios.weather import WeatherModel
from flexoffer.series import TimeSeries
from fmts.offline.inputs import Inputs
from fmts.offline.settings import checked
from fmts.vpp.options import WeatherFlags

_KINDS: dict[str, ModelKind | Literal["auto"]] = {"auto": "auto", "light": "light", "lstm": "lstm"}


def parse_day(flag: str, text: str) -> date:
    try:
        if 1972 <= (day := date.fromisoformat(text.strip())).year < 2190:
            return day
    except ValueError:
        pass
    raise InputError(f"{flag}: {quoted(text)} is not a date such as 2024-01-16")


class Histories:
    """The files behind a forecast: their `paths`, and their contents as `sources`."""

    def __init__(
        self,
        inputs: Inputs,
        flags: WeatherFlags,
        prices: Path | None,
        real_time: Path | None,
        slice_minutes: int,
    ) -> None:
        if slice_minutes not in (15, 30, 60):
            raise InputError(f"--slice-minutes must be 15, 30 or 60, not {slice_minutes}")
        years, self._kind, self._saved = flags.weather or [], flags.model, _saved_model(flags)
        self.paths = [*years, prices, real_time, flags.weights]
        runs = [
            checked(Observations, path, run)
            for path in years
            for run in read_observations(path, inputs.flags.hints(path))
        ]
        weather = WeatherHistory.of(runs) if runs else None
        ahead = inputs.price_series(prices) if prices else None
        later = _real_time(inputs, real_time) if real_time else None
        zone = inputs.local_zone or (weather.start.tzinfo if weather else None)
        if zone is None:
            if ahead:
                raise InputError("pass --timezone, to say when a day begins")
            raise InputError("pass --weather, --prices or both")
        lead = self._saved.lead_hours if self._saved else flags.lead_hours
        lead = LEAD_HOURS if lead is None else lead
        self.sources = ForecastSources(zone, slice_minutes, weather, ahead, later, lead)  # type: ignore[arg-type]

    def model(self, first: date, track: Track) -> WeatherModel | None:
        """The saved weather model, or one that is trained for that day and later ones."""
        return self._saved or self.sources.trained(first, resolve_kind(_KINDS[self._kind]), track)


def _saved_model(flags: WeatherFlags) -> WeatherModel | None:
    if flags.weights is None:
        return None
    if not flags.weather:
        raise InputError("--weights needs --weather too, for the last hours before the forecast")
    with errors_prefixed(flags.weights):
        model = weights.from_bytes(read_bytes(flags.weights, weights.MAX_BYTES))
    if flags.lead_hours not in (None, model.lead_hours):
        raise InputError(f"the weights were trained for --lead-hours {model.lead_hours}")
    return model


def _real_time(inputs: Inputs, path: Path) -> TimeSeries:
    try:
        return inputs.series(path, SHORT_PRICE)
    except (Unrecognised, NoData):
        return inputs.series(path, PRICE)
