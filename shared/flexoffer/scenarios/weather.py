"""Predict irradiance and temperature from cloud types, to give the eight weather scenarios."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from flexoffer import InputError, TimeGrid
from flexoffer.fields import Floats, Ints
from flexoffer.progress import Track, untracked
from flexoffer.scenarios import clouds
from flexoffer.scenarios.history import (
    CLOUD,
    CLOUD_TYPES,
    GHI,
    HUMIDITY,
    PRESSURE,
    TEMP,
    WIND,
    WeatherHistory,
)
from flexoffer.scenarios.learners import ModelKind, Weights, fit_light, predict_light
from flexoffer.scenarios.schemas import WeatherScenario
from flexoffer.timegrid import stamp

MIN_DAYS = 300
EPOCHS = 60
_FULL_SUN, _KELVINS = 1000.0, 10.0


class Skies(NamedTuple):
    """The weather scenarios of some days, indexed by day, scenario and hour."""

    probability: Floats
    ghi_w_per_m2: Floats
    temp_c: Floats


def last_known(history: WeatherHistory, days: Ints, lead: int) -> Floats:
    """The last 24 hours that are known, each under its hour of the day. This is persistence."""
    return np.roll(history.hours(days, -lead - 24), -lead, axis=1)


def usable(history: WeatherHistory, days: Ints, lead: int) -> Ints:
    """The days that are known in full, as is what their forecast starts from."""
    unknown = np.isnan(history.hours(days) + last_known(history, days, lead))
    return days[~unknown.any(axis=(1, 2))]


class _Inputs:
    """The models' features. Only the sun's position is from after the forecast is made."""

    def __init__(self, history: WeatherHistory, days: Ints, lead: int, types: Floats) -> None:
        past, edges = history.hours(days, -lead - 24), history.sun(days, np.arange(25.0))
        self.sun = np.maximum(edges[:, :-1], edges[:, 1:]) / _FULL_SUN
        self.usual_c = past[..., TEMP].mean(axis=1, keepdims=True)
        season, now = history.year_angles(days), past[:, -1]
        clock = np.broadcast_to(np.arange(24) * np.pi / 12, self.sun.shape)
        daily = [
            *(np.sin(season), np.cos(season), now[:, WIND] / 5, now[:, HUMIDITY] / 50),
            (now[:, PRESSURE] - past[..., PRESSURE].mean(axis=1)) / 5,
            (now[:, PRESSURE] - past[:, 0, PRESSURE]) / 5,
            (now[:, TEMP] - past[:, 0, TEMP]) / 5,
            (now[:, TEMP] - self.usual_c[:, 0]) / _KELVINS,
            (self.usual_c[:, 0] - 15) / _KELVINS,
        ]
        hourly = [
            *(edges[:, :-1] / _FULL_SUN, edges[:, 1:] / _FULL_SUN, np.sin(clock), np.cos(clock)),
            (last_known(history, days, lead)[..., TEMP] - self.usual_c) / _KELVINS,
            *(np.broadcast_to(values[:, None], clock.shape) for values in daily),
        ]
        self.for_ghi = np.dstack([types, *hourly])

    def for_temp(self, ghi_w_per_m2: Floats) -> Floats:
        return np.dstack([self.for_ghi, ghi_w_per_m2 / _FULL_SUN])


def true_types(history: WeatherHistory, days: Ints) -> Floats:
    return np.asarray(np.eye(CLOUD_TYPES)[history.hours(days)[..., CLOUD].astype(int)])


@dataclass(frozen=True, eq=False)
class WeatherModel:
    """A trained forecast for one place: the cloud chains, and the weights of two regressions."""

    kind: ModelKind
    lead_hours: int
    """How long before its day a forecast is made."""
    trained_until: datetime
    place: tuple[float, float]
    chains: Floats
    ghi: Weights
    temp: Weights

    def given_types(
        self, history: WeatherHistory, days: Ints, types: Floats
    ) -> tuple[Floats, Floats]:
        """Irradiance and temperature, from each cloud type's probability in each hour."""
        self._require_applicable(history, days)
        inputs = _Inputs(history, days, self.lead_hours, types)
        clearness = self._predict(self.ghi, inputs.for_ghi, bidirectional=False)
        ghi = _FULL_SUN * inputs.sun * np.clip(clearness, 0, 1)
        change = self._predict(self.temp, inputs.for_temp(ghi), bidirectional=True)
        return ghi, inputs.usual_c + _KELVINS * change

    def forecast(self, history: WeatherHistory, days: Ints) -> Skies:
        self._require_applicable(history, days)
        each = [clouds.day_skies(self.chains, history, day, self.lead_hours) for day in days]
        probability, types = (np.array(part) for part in zip(*each, strict=True))
        count = len(clouds.SKIES)
        ghi, temp = self.given_types(history, days.repeat(count), np.concatenate(list(types)))
        return Skies(probability, ghi.reshape(-1, count, 24), temp.reshape(-1, count, 24))

    def scenarios(self, history: WeatherHistory, grid: TimeGrid) -> list[WeatherScenario]:
        day, hours = day_of(history, grid)
        probability, ghi, temp = (part[0] for part in self.forecast(history, np.array([day])))
        return [
            WeatherScenario(
                name="-".join(sky),
                probability=probability[number],
                temp_c=np.clip(temp[number, hours], -90, 70).round(2),
                ghi_w_per_m2=ghi[number, hours].round(1),
            )
            for number, sky in enumerate(clouds.SKIES)
        ]

    def _require_applicable(self, history: WeatherHistory, days: Ints) -> None:
        if np.hypot(*np.subtract(self.place, (history.latitude_deg, history.longitude_deg))) > 0.1:
            raise InputError(f"the weights are for another place: {self.place}")
        if (made := issued_at(history, int(days.min()), self.lead_hours)) < self.trained_until:
            raise InputError(
                f"the weights were trained on weather up to {stamp(self.trained_until)}, "
                f"which a forecast made at {stamp(made)} cannot know"
            )
        for day in days[np.isnan(last_known(history, days, self.lead_hours)).any(axis=(1, 2))]:
            made = issued_at(history, day, self.lead_hours)
            raise InputError(
                f"the forecast for {history.midnight(day).date()} needs the weather of the "
                f"24 hours before {stamp(made)}, which the history lacks"
            )

    def _predict(self, weights: Weights, inputs: Floats, bidirectional: bool) -> Floats:
        if self.kind == "light":
            return predict_light(weights, inputs)
        from flexoffer.scenarios.networks import predict_network

        return predict_network(weights, inputs, bidirectional)


def issued_at(history: WeatherHistory, day: int, lead_hours: int) -> datetime:
    return history.midnight(day) - timedelta(hours=lead_hours)


def day_of(history: WeatherHistory, grid: TimeGrid) -> tuple[int, Ints]:
    """The history's day that a grid covers, and each slice's hour in it.

    In summer time a day begins an hour early. That hour of the night repeats its neighbour.
    """
    hours = (grid.edges[:-1] + 30 * grid.slice_minutes - int(history.start.timestamp())) // 3600
    day = int(hours[len(hours) // 2] // 24)
    if hours[0] < 24 * day - 1 or hours[-1] > 24 * day + 24:
        raise InputError(
            f"the weather's days begin at {history.start:%H:%M%z}, so one does not cover "
            f"{stamp(grid.start)} to {stamp(grid.end)}; choose the time zone of its place"
        )
    return day, np.clip(hours - 24 * day, 0, 23)


def train(
    history: WeatherHistory,
    first_day: int,
    kind: ModelKind,
    lead_hours: int,
    track: Track = untracked,
    epochs: int = EPOCHS,
) -> WeatherModel:
    """Fit a weather model to what was known when the forecast for `first_day` was made."""
    until = issued_at(history, first_day, lead_hours)
    history = history.before(until)
    if len(days := usable(history, history.days, lead_hours)) < MIN_DAYS:
        raise InputError(
            f"the weather history is too short: it has {len(days)} whole days before "
            f"{stamp(until)}, and training needs {MIN_DAYS}"
        )
    inputs, seen = (
        _Inputs(history, days, lead_hours, true_types(history, days)),
        history.hours(days),
    )

    def fit(x: Floats, scale: Floats, target: Floats, bidirectional: bool) -> Weights:
        if kind == "light":
            return fit_light(x, scale, target)
        from flexoffer.scenarios.networks import fit_network

        return fit_network(x, scale, target, bidirectional, epochs, track)

    change = (seen[..., TEMP] - inputs.usual_c) / _KELVINS
    return WeatherModel(
        kind,
        lead_hours,
        history.start + timedelta(hours=len(history.values)),
        (history.latitude_deg, history.longitude_deg),
        clouds.transitions(history),
        fit(inputs.for_ghi, inputs.sun, seen[..., GHI] / _FULL_SUN, bidirectional=False),
        fit(inputs.for_temp(seen[..., GHI]), np.ones_like(change), change, bidirectional=True),
    )
