"""Fit a house with one thermal mass to its history.

    C·dT/dt = heat + aperture·irradiance + gains − (T − outdoor) / R

Each day is simulated from its inputs alone, and compared with the sensor. So the sensor's noise and
steps never enter the model's side, where they would shorten the time constant, as they do when each
reading is regressed on the one before. For a given time constant the rest is linear least squares.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from flexoffer.devices.heat_pump import HeatPump
from flexoffer.fields import Floats
from flexoffer.learning.errors import CannotLearn
from flexoffer.learning.rounding import coarse_step_k, newton_step
from flexoffer.learning.stretches import (
    GAINS,
    HEAT,
    SUN,
    HouseHistory,
    OneNodeModel,
    Stretches,
    rms,
)

LEAST_HOURS, LEAST_READINGS = 36, 24
_LEFT_OUT_SHARE = 0.25
_TIME_CONSTANTS_HOURS = np.geomspace(0.25, 4000, 13)
_LEAST_SWING_K = 0.1
_ROUGH_ERROR, _LARGEST_ERROR = 0.2, 0.5


@dataclass(frozen=True)
class HouseFit:
    """A fitted house. Its first four fields are `HeatPump`'s; the rest say how good the fit is."""

    resistance_k_per_kw: float
    capacity_kwh_per_k: float
    solar_aperture_m2: float
    """Zero unless the history shows it, as is `internal_gains_kw`."""
    internal_gains_kw: float
    error_k: float
    """The root mean square error of forecasts in the last quarter, by a fit to the rest."""
    naive_error_k: float
    """The same, if the temperature is forecast to stay as it is."""
    resistance_doubt: float
    """A standard error, as a share of the value. So is `capacity_doubt`."""
    capacity_doubt: float
    history_hours: float
    """How much of the history was usable."""
    left_out_hours: float
    """How much of that the errors were measured on."""

    @property
    def is_rough(self) -> bool:
        """Whether the resistance or the capacity has a standard error of over a fifth."""
        return max(self.resistance_doubt, self.capacity_doubt) > _ROUGH_ERROR

    def applied_to(self, pump: HeatPump) -> HeatPump:
        """A copy of the pump in this house, with the forecast error added to its `margin_k`.

        Gains that the pump states by the hour must have been counted in the history's heat.
        """
        stated, found = pump.internal_gains_kw, self.internal_gains_kw
        gains = [kw + found for kw in stated] if isinstance(stated, list) else found
        return pump.model_copy(
            update={
                "resistance_k_per_kw": self.resistance_k_per_kw,
                "capacity_kwh_per_k": self.capacity_kwh_per_k,
                "solar_aperture_m2": self.solar_aperture_m2,
                "internal_gains_kw": gains,
                "margin_k": min((pump.margin_k or 0.0) + self.error_k, 5.0),
            }
        )


def fit_history(history: HouseHistory) -> HouseFit:
    """Raises `CannotLearn` for a history that is too short, or too flat to tell R from C."""
    whole = Stretches(history)
    if whole.hours < LEAST_HOURS or whole.readings < LEAST_READINGS:
        raise CannotLearn(
            f"too little history: it has {whole.hours:.3g} usable hours with {whole.readings} "
            f"temperatures, and a fit needs {LEAST_HOURS} hours and {LEAST_READINGS}"
        )
    if not np.nanmax(np.abs(history.heat_kw)) > 0:
        raise CannotLearn("the history is too flat: the heating never runs")
    model = _unrounded(whole, _simplest_fit(whole))
    resistance_doubt, capacity_doubt = _standard_errors(whole, model)
    cut = whole.row_after(1 - _LEFT_OUT_SHARE)
    earlier, later = (Stretches(history.part(rows)) for rows in (slice(cut + 1), slice(cut, None)))
    error_k, naive_error_k = later.forecast_errors(_best_fit(earlier, model.inputs))
    kelvin = dict(zip(model.inputs, model.kelvin_per_unit.tolist(), strict=True))
    resistance = kelvin[HEAT]
    return HouseFit(
        resistance,
        model.tau_hours / resistance,
        kelvin.get(SUN, 0.0) / resistance,
        kelvin.get(GAINS, 0.0) / resistance,
        error_k,
        naive_error_k,
        resistance_doubt,
        capacity_doubt,
        whole.hours,
        later.hours,
    )


def _simplest_fit(history: Stretches) -> OneNodeModel:
    """The sun and steady gains stay in only if they are clearly above zero."""
    inputs = [HEAT, SUN, GAINS] if history.system(24, [SUN])[0].any() else [HEAT, GAINS]
    while True:
        model = _best_fit(history, inputs)
        errors = np.sqrt(np.abs(np.diag(history.covariance(model))))
        t_values = model.kelvin_per_unit[1:] / errors[1:-1]
        if (t_values > 2.5).all():
            return model
        inputs = [each for each in inputs if each != inputs[1 + int(np.argmin(t_values))]]


def _unrounded(history: Stretches, model: OneNodeModel) -> OneNodeModel:
    """The most likely model, if the sensor reads in coarse steps."""
    if not (step_k := coarse_step_k(history.indoor_c[history.seen])):
        return model
    modelled = history.indoor_c - history.residuals(model)
    for _ in range(12):
        corrections, weights = newton_step((history.indoor_c - modelled)[history.seen], step_k)
        working = history.with_targets(modelled[history.seen] + corrections, weights)
        model, before = _best_fit(working, model.inputs, near_hours=model.tau_hours), model
        modelled = working.indoor_c - working.residuals(model)
        if math.isclose(model.tau_hours, before.tau_hours, rel_tol=1e-3):
            break
    return model


def _best_fit(
    history: Stretches, inputs: list[int], near_hours: float | None = None
) -> OneNodeModel:
    def solved(log_tau: float) -> tuple[float, Floats]:
        regressors, wanted = history.system(math.exp(log_tau), inputs)
        effects = np.linalg.lstsq(regressors @ regressors.T, regressors @ wanted)[0]
        return rms(wanted - effects @ regressors), np.asarray(effects, np.float64)

    def cost(log_tau: float) -> float:
        return solved(log_tau)[0] ** 2

    if near_hours:
        log_tau = _minimum(cost, math.log(near_hours), (0.05, 0.02))
    else:
        log_tau = _minimum(cost, min(np.log(_TIME_CONSTANTS_HOURS), key=cost), (0.4, 0.13, 0.04))
    return OneNodeModel(math.exp(log_tau), inputs, solved(log_tau)[1])


def _minimum(cost: Callable[[float], float], best: float, widths: tuple[float, ...]) -> float:
    """Minimise by parabolas through ever closer points. SciPy is too heavy for an agent."""
    for width in widths:
        before, here, after = (cost(best + step) for step in (-width, 0, width))
        bend = max(before - 2 * here + after, 1e-30)
        best += width * min(max((before - after) / (2 * bend), -1.5), 1.5)
        best = np.clip(best, *np.log(_TIME_CONSTANTS_HOURS[[0, -1]]))
    return float(best)


def _standard_errors(history: Stretches, model: OneNodeModel) -> tuple[float, float]:
    """The relative standard errors of R and C, if they are small enough to give a number."""
    advice = "record some days in which the heating makes it rise and fall by a kelvin or more"
    if history.swing_k(model) < _LEAST_SWING_K:
        raise CannotLearn(f"the history is too flat: the indoor temperature hardly moves; {advice}")
    resistance = float(model.kelvin_per_unit[0])
    if resistance <= 0:
        raise CannotLearn("the heat does not warm the house in this history; check its columns")
    (of_r, shared), (_, of_tau) = history.covariance(model)[np.ix_([0, -1], [0, -1])]
    of_r, shared = of_r / resistance**2, shared / resistance
    errors = math.sqrt(abs(of_r)), math.sqrt(abs(of_tau + of_r - 2 * shared))
    inside = 1.01 * _TIME_CONSTANTS_HOURS[0] < model.tau_hours < _TIME_CONSTANTS_HOURS[-1] / 1.01
    if max(errors) > _LARGEST_ERROR or not inside:
        name = "resistance" if errors[0] > errors[1] else "capacity"
        raise CannotLearn(f"the history is too flat or too noisy to give the {name}; {advice}")
    return errors
