"""The VPP's first stage for energy: its day-ahead position, declared trajectory and connection.

Energy is kWh a slice and prices are EUR/kWh. Loads have a row for each scenario.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from flexoffer.fields import Floats

EXCESS_EUR_PER_KWH = 10.0
_HALVINGS = 20


class Position(NamedTuple):
    """What is bought ahead, and the trajectory that the load should stay within a band of."""

    day_ahead: Floats
    trajectory: Floats


@dataclass
class Market:
    probability: Floats
    day_ahead: Floats
    """The expected price."""
    real_time: Floats
    band: float
    penalty: float
    purchase_range: tuple[Floats, Floats]
    """The least and the most that may be bought ahead."""
    limits: tuple[float, float]
    fixed: Position | None = None
    _centres: Floats = field(init=False)

    def __post_init__(self) -> None:
        self._premium = self.day_ahead - self.probability @ self.real_time
        self._centres = np.zeros((3, *self.real_time.shape))

    def _bought(self, trajectory: Floats) -> Floats:
        """The cheaper market gets as much as the band allows."""
        return np.asarray(
            np.clip(trajectory - np.sign(self._premium) * self.band, *self.purchase_range)
        )

    def _outside(self, loads: Floats, trajectory: Floats) -> Floats:
        return self.probability @ np.maximum(np.abs(loads - trajectory) - self.band, 0)

    def best_position(self, loads: Floats) -> Position:
        """The cost is convex and piecewise linear in the trajectory, so a corner is best."""
        if self.fixed:
            return self.fixed
        (low, high), band = self.purchase_range, self.band
        edges = np.vstack([loads, low, high])
        # The mean goes first, so that it wins a tie.
        corners = np.vstack([self.probability @ loads, edges - band, edges + band])
        corners = np.clip(corners, low - band, high + band)
        costs = self._premium * self._bought(corners)
        costs += self.penalty * self._outside(loads, corners[:, None])
        best = np.argmax(costs <= costs.min(axis=0) + 1e-12, axis=0)
        trajectory = corners[best, np.arange(len(best))]
        return Position(self._bought(trajectory), trajectory)

    def costs(self, loads: Floats, position: Position) -> tuple[float, float, float]:
        """The expected cost in the day-ahead market, in real time, and outside the band."""
        traded = self.probability @ (self.real_time * (loads - position.day_ahead))
        outside = self._outside(loads, position.trajectory).sum()
        return float(self.day_ahead @ position.day_ahead), traded.sum(), self.penalty * outside

    def excess(self, loads: Floats) -> Floats:
        return np.asarray(np.abs(loads - np.clip(loads, *self.limits)))

    def free(self, loads: Floats, sign: int) -> Floats:
        """How far the connection lets each load rise, or fall."""
        return np.asarray(np.maximum(sign * (self.limits[sign > 0] - loads), 0))

    def plane(self, loads: Floats, give: float, drift: float) -> tuple[Floats, float]:
        """A linear lower bound on the cost: prices for each scenario, and its value at no load.

        A price rises by 1 for each `give` of load beyond a corner. Its centre follows by `drift`.
        """
        (low, high), band, premium = self.purchase_range, self.band, self._premium

        def charges(trajectory: Floats) -> Floats:
            pull = self._centres[0] + (loads - trajectory) / give
            return np.asarray(np.sign(pull) * np.clip(np.abs(pull) - band / give, 0, self.penalty))

        if self.fixed:
            charge = charges(self.fixed.trajectory)
            mean = self.probability @ charge
            height = premium * self.fixed.day_ahead - mean * self.fixed.trajectory
        else:
            left, right = low - band, high + band
            for _ in range(_HALVINGS):
                middle = (left + right) / 2
                charge, bought = charges(middle), self._bought(middle)
                mean = self.probability @ charge
                rises = premium * ((low < bought) & (bought < high)) > mean
                left, right = np.where(rises, left, middle), np.where(rises, middle, right)
            height = np.minimum((premium - mean) * low, (premium - mean) * high)
            height -= np.abs(mean) * band
        height -= band * (self.probability @ np.abs(charge))
        self._centres[0] += drift * (charge - self._centres[0])
        for centre, sign, limit in zip(self._centres[1:], (-1, 1), self.limits, strict=True):
            if np.isfinite(limit):
                # Aiming a little inside, the search gets there in finite time.
                beyond = sign * (loads - limit) + 0.003 * (high - low).max()
                toll = np.clip(centre + 15 * beyond / give, 0, EXCESS_EUR_PER_KWH)
                centre += drift * (toll - centre)
                charge = charge + sign * toll
                height -= sign * limit * (self.probability @ toll)
        return self.real_time + charge, float(height.sum())
