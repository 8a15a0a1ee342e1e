"""A linear system with one input that the agent sets, and others that it can only forecast."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flexoffer.fields import Floats

_TRUST_PER_HOUR, _WARY_TRUST_PER_HOUR = 30.0, 3.0


@dataclass(frozen=True, eq=False)
class LinearModel:
    """dx/dt = a·x + b·u + e·w and y = c·x + d·u + f·w, in hours. A sensor reads the first y."""

    a: Floats
    b: Floats
    c: Floats
    d: Floats
    e: Floats
    f: Floats

    def stepped(self, hours: float) -> tuple[Floats, Floats]:
        """Discretise exactly: the matrices that x and a constant dx/dt are multiplied by."""
        # A series, scaled and squared: SciPy's `expm` wakes BLAS threads, which takes milliseconds.
        halvings = max(int(np.log2(np.abs(self.a).sum(axis=1).max() * hours + 1e-9)) + 4, 0)
        step, unit = hours / 2**halvings, np.eye(len(self.a))
        added = unit
        for order in range(10, 1, -1):
            added = unit + self.a @ added * (step / order)
        added = added * step
        kept = unit + self.a @ added
        for _ in range(halvings):
            kept, added = kept @ kept, added + kept @ added
        return kept, added

    def run(self, state: Floats, u: Floats, w: Floats, hours: float) -> tuple[Floats, Floats]:
        """The states and the outputs at the end of each step. `w` has a row for each."""
        kept, added = self.stepped(hours)
        states = (np.outer(u, self.b) + w @ self.e.T) @ added.T
        for t in range(len(u)):
            state = states[t] = kept @ state + states[t]
        return states, states @ self.c.T + np.outer(u, self.d) + w @ self.f.T

    def response(self, steps: int, hours: float) -> Floats:
        """The outputs after one unit of u in the first step alone."""
        no_forecast = np.zeros((steps, self.e.shape[1]))
        return self.run(np.zeros(len(self.a)), np.eye(1, steps)[0], no_forecast, hours)[1]

    def settled(self, level: float, w: Floats) -> Floats:
        """The state of a system that has long been held at this reading."""
        system = np.block([[self.a, self.b[:, None]], [self.c[:1], self.d[:1, None]]])
        wanted = np.append(-self.e @ w, level - self.f[0] @ w)
        return np.asarray(np.linalg.lstsq(system, wanted)[0][:-1])

    @cached_property
    def observer_gain(self) -> Floats:
        """The gain of a steady Kalman filter. Raises `LinAlgError` if it is not detectable."""
        from scipy.linalg import solve_continuous_are

        # A reading that jumps with the input lags in reality, which says nothing of the state.
        trust = _WARY_TRUST_PER_HOUR if self.d[0] else _TRUST_PER_HOUR
        sensor = self.c[:1]
        noise = sensor @ sensor.T / trust**2
        spread = solve_continuous_are(self.a.T, sensor.T, np.eye(len(self.a)), noise)
        return np.asarray((spread @ sensor.T / noise)[:, 0])

    def corrected(self, state: Floats, error: float, hours: float) -> Floats:
        """The estimate, once a reading was `error` over what it predicted."""
        gain = self.observer_gain
        return state + gain * error * min(hours, 1 / max(float(self.c[0] @ gain), 1e-9))
