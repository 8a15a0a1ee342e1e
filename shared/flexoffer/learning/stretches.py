"""Cut a house's history into unbroken stretches, and compare a one-node model with them."""

import math
from copy import copy
from typing import NamedTuple, Self

import numpy as np

from flexoffer.fields import Floats, Ints
from flexoffer.learning.errors import CannotLearn

FORECAST_HOURS = 3
"""How far ahead the error is measured: the longest block, and the hour after it."""
HEAT, SUN, GAINS = range(3)
_STRETCH_HOURS = 24.0
_LEAST_NOISE_K = 0.02


class HouseHistory(NamedTuple):
    """Rows in time order. Each row's inputs hold until the next row, and NaN is a gap."""

    hours: Floats
    """Since any origin."""
    indoor_c: Floats
    """At the row's time."""
    outdoor_c: Floats
    heat_kw: Floats
    ghi_w_per_m2: Floats | None = None

    def part(self, rows: slice) -> "HouseHistory":
        sun = None if self.ghi_w_per_m2 is None else self.ghi_w_per_m2[rows]
        return HouseHistory(
            self.hours[rows], self.indoor_c[rows], self.outdoor_c[rows], self.heat_kw[rows], sun
        )


class OneNodeModel(NamedTuple):
    tau_hours: float
    inputs: list[int]
    kelvin_per_unit: Floats
    """How much each input lifts the temperature at which the house settles."""


class Stretches:
    """The history in unbroken stretches of up to a day. Arrays have a column for each step."""

    def __init__(self, history: HouseHistory) -> None:
        hours, indoor_c, outdoor_c, heat_kw, sun = history
        sun = np.zeros(len(hours)) if sun is None else sun
        inputs = np.array([heat_kw, sun / 1000, np.ones(len(hours)), outdoor_c])[:, :-1]
        lengths = np.diff(hours)
        usable = np.isfinite(inputs).all(axis=0) & (lengths > 0) & (lengths <= _STRETCH_HOURS)
        self._rows: Ints = np.flatnonzero(usable)
        begins, after_gap = hours[self._rows], np.diff(self._rows, prepend=-2) > 1
        day = (begins - begins[after_gap][np.cumsum(after_gap) - 1]) // _STRETCH_HOURS
        opens = after_gap | (np.diff(day, prepend=-1) != 0)
        self._firsts, self._stretch = np.flatnonzero(opens), np.cumsum(opens) - 1
        self._lengths, self._inputs = lengths[usable], inputs[:, usable]
        self._ends = hours[self._rows + 1]
        self._elapsed = self._ends - begins[opens][self._stretch]
        # A row for each stretch, so that one cumulative sum runs them all.
        self._place = np.arange(len(begins)) - self._firsts[self._stretch]
        self._parts = [
            (steps, np.unique(self._stretch[steps], return_inverse=True)[1])
            for steps in self._groups_by_length()
        ]
        self.seen = np.isfinite(indoor_c[self._rows + 1])
        self.indoor_c = np.nan_to_num(indoor_c[self._rows + 1])
        self._root_weights = self.seen.astype(float)
        self.hours, self.readings = float(self._lengths.sum()), int(self.seen.sum())

    def _groups_by_length(self) -> list[Ints]:
        """The steps of similar stretches. Else one long stretch would pad all the short ones."""
        size = np.frexp(np.bincount(self._stretch))[1][self._stretch] // 3
        return [np.flatnonzero(size == each) for each in np.unique(size)]

    def row_after(self, share: float) -> int:
        """The history's row before which that share of the temperatures lies."""
        return int(self._rows[np.searchsorted(np.cumsum(self.seen), share * self.readings)])

    def with_targets(self, indoor_c: Floats, weights: Floats) -> Self:
        """A copy with another value, and a weight, for each temperature that was seen."""
        other = copy(self)
        other.indoor_c, other._root_weights = np.zeros((2, len(self.seen)))
        other.indoor_c[self.seen], other._root_weights[self.seen] = indoor_c, np.sqrt(weights)
        return other

    def _responses(self, tau: float) -> tuple[Floats, Floats, Floats]:
        """What each input adds from zero, what is left for them to explain, and the decay."""
        decay = np.exp(-self._elapsed / tau)
        added = self._inputs * (-np.expm1(-self._lengths / tau) / decay)
        for steps, stretch in self._parts:
            place = self._place[steps]
            padded = np.zeros((len(added), stretch[-1] + 1, place.max() + 1))
            padded[:, stretch, place] = added[:, steps]
            added[:, steps] = padded.cumsum(axis=2)[:, stretch, place]
        added *= decay
        return added[:-1], self.indoor_c - added[-1], decay

    def _without(self, shape: Floats, rows: Floats) -> Floats:
        """What is left of each row once each stretch has taken its own multiple of the shape."""
        shape, rows = shape * self._root_weights, rows * self._root_weights
        share = np.add.reduceat(rows * shape, self._firsts, axis=-1)
        share /= np.maximum(np.add.reduceat(shape * shape, self._firsts), 1e-300)
        return rows - share[..., self._stretch] * shape

    def system(self, tau: float, inputs: list[int]) -> tuple[Floats, Floats]:
        """Regressors and target. Each stretch's first temperature is fitted, and so drops out."""
        responses, wanted, decay = self._responses(tau)
        rows = self._without(decay, np.vstack([responses[inputs], wanted]))
        return rows[:-1], rows[-1]

    def residuals(self, model: OneNodeModel) -> Floats:
        regressors, wanted = self.system(model.tau_hours, model.inputs)
        missed = wanted - model.kelvin_per_unit @ regressors
        return missed / np.where(self.seen, self._root_weights, 1)

    def swing_k(self, model: OneNodeModel) -> float:
        """The standard deviation of the modelled temperature within a stretch."""
        modelled = self.indoor_c - self.residuals(model)
        return rms(self._without(np.ones(len(modelled)), modelled)[self.seen])

    def covariance(self, model: OneNodeModel) -> Floats:
        """The covariance of the inputs' effects and, last, the time constant's logarithm."""
        missed = self.residuals(model)
        slope = (missed - self.residuals(model._replace(tau_hours=model.tau_hours * 1.001))) * 1e3
        jacobian = np.vstack([self.system(model.tau_hours, model.inputs)[0], slope])
        missed = missed[self.seen]
        free = max(self.readings - len(self._firsts) - len(jacobian), 1)
        variance = max(float(missed @ missed) / free, _LEAST_NOISE_K**2)
        # Errors that persist are fewer independent errors: at worst, two for each stretch.
        autocorrelation = max(float(missed[1:] @ missed[:-1]) / (free * variance), 0.0)
        repeats = min(
            (1 + autocorrelation) / max(1 - autocorrelation, 1e-9), free / (2 * len(self._firsts))
        )
        information = jacobian @ jacobian.T
        information += np.diag(1e-12 * (1 + np.diag(information)))
        return np.asarray(np.linalg.inv(information) * variance * max(repeats, 1))

    def forecast_errors(self, model: OneNodeModel) -> tuple[float, float]:
        """The RMS errors of the model and of "no change", forecasting `FORECAST_HOURS` ahead."""
        responses, wanted, _ = self._responses(model.tau_hours)
        unexplained = (wanted - model.kelvin_per_unit @ responses[model.inputs])[self.seen]
        at, stretch = self._ends[self.seen], self._stretch[self.seen]
        then = np.searchsorted(at, at + FORECAST_HOURS - 1e-6)
        now = np.flatnonzero(np.append(stretch, -1)[then] == stretch)
        if not len(now):
            raise CannotLearn(
                f"too little history: its last quarter has no {FORECAST_HOURS} hours without a gap"
            )
        then, indoor_c = then[now], self.indoor_c[self.seen]
        kept = np.exp((at[now] - at[then]) / model.tau_hours)
        return rms(unexplained[then] - kept * unexplained[now]), rms(indoor_c[then] - indoor_c[now])


def rms(values: Floats) -> float:
    return math.sqrt(values @ values / len(values))
