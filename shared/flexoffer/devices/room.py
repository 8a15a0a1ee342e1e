"""The physics of a room with one thermal mass, and three ways to heat it within a slice.

The power curves and the equations' numbers are those of *Heat FlexOffers* (Lilliu et al., 2023).
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

Curve = Literal["constant", "optimal", "maximal"]
"""One power; the least heat (off, hold the minimum, full); the most (full, hold the top, off)."""

SHORTEST_PHASE_HOURS = 5 / 3600


class Phase(NamedTuple):
    mode: str
    hours: float
    heat_kw: float


def _without_short_phases(phases: list[Phase]) -> list[Phase]:
    """The longest phase takes over those too short to switch for, with their heat if it can."""
    longest = max(phases, key=lambda phase: phase.hours)
    merged = [phase for phase in phases if phase is longest or phase.hours < SHORTEST_PHASE_HOURS]
    hours, heat_kw = sum(phase.hours for phase in merged), longest.heat_kw
    if longest.mode == "normal":
        heat_kw = sum(phase.hours * phase.heat_kw for phase in merged) / hours
    grown = Phase(longest.mode, hours, heat_kw)
    return [grown if p is longest else p for p in phases if p is longest or p not in merged]


@dataclass(frozen=True)
class Room:
    """The room and its pump while the weather stays the same. Temperatures are in °C."""

    resistance_k_per_kw: float
    capacity_kwh_per_k: float
    max_heat_kw: float
    min_temp_c: float
    max_temp_c: float
    outdoor_c: float

    @property
    def time_constant_hours(self) -> float:
        return self.resistance_k_per_kw * self.capacity_kwh_per_k

    def holding_kw(self, temp_c: float) -> float:
        """The heat that the room loses (Eq. 3)."""
        return (temp_c - self.outdoor_c) / self.resistance_k_per_kw

    def temp_after(self, temp_c: float, heat_kw: float, hours: float) -> float:
        """The temperature after a constant heat flow for some hours (Eq. 11)."""
        settled = self.outdoor_c + heat_kw * self.resistance_k_per_kw
        return settled + (temp_c - settled) * math.exp(-hours / self.time_constant_hours)

    def hours_to(self, temp_c: float, target_c: float, heat_kw: float) -> float:
        """The time to reach a temperature (Eq. 14 and 15). Infinite if this heat never does."""
        settled = self.outdoor_c + heat_kw * self.resistance_k_per_kw
        if target_c == temp_c:
            return 0.0
        if not min(temp_c, settled) < target_c < max(temp_c, settled):
            return math.inf
        return self.time_constant_hours * math.log((temp_c - settled) / (target_c - settled))

    def reach(self, temp_c: float, hours: float) -> tuple[float, float]:
        """The coldest and warmest end of a slice: the comfort limits, as far as they can be met."""
        off = self.temp_after(temp_c, 0, hours)
        full = self.temp_after(temp_c, self.max_heat_kw, hours)
        return min(max(off, self.min_temp_c), full), max(min(full, self.max_temp_c), off)

    def steady_kw(self, temp_c: float, end_c: float, hours: float) -> float:
        """The one power that comes nearest to `end_c`."""
        off = self.temp_after(temp_c, 0, hours)
        heat = (end_c - off) / (self.temp_after(temp_c, 1, hours) - off)
        return min(max(heat, 0.0), self.max_heat_kw)

    def heat_kwh(self, curve: Curve, temp_c: float, end_c: float, hours: float) -> float:
        """The heat that takes the room to a reachable `end_c` along a curve: the paper's Qopt."""
        steady = self.steady_kw(temp_c, end_c, hours)
        power, tau = self.max_heat_kw, self.time_constant_hours
        if curve == "constant" or not 0 < steady < power:
            return steady * hours
        held_c, until_held = self._hold(curve, temp_c)
        hold, kept, duty = self.holding_kw(held_c), math.exp(-hours / tau), steady / power
        if curve == "optimal":
            forced = -tau * math.log1p(-duty * (1 - kept))
            if hours - forced <= until_held:
                return power * forced
            forced = self.hours_to(held_c, max(end_c, held_c), power)
            return hold * (hours - until_held - forced) + power * forced
        forced = hours + tau * math.log(kept + duty * (1 - kept))
        if forced <= until_held:
            return power * forced
        off = self.hours_to(held_c, min(end_c, held_c), 0)
        return power * until_held + hold * (hours - until_held - off)

    def phases(self, curve: Curve, temp_c: float, heat_kwh: float, hours: float) -> list[Phase]:
        """The modes that deliver a slice's heat: one step of Algorithm 2.

        Heat that would take the room outside its limits is cut to what keeps it inside.
        """
        least, most = (
            self.heat_kwh(curve, temp_c, end, hours) for end in self.reach(temp_c, hours)
        )
        heat, power = min(max(heat_kwh, least), most), self.max_heat_kw
        if curve == "constant":
            return [Phase("normal", hours, heat / hours)]
        held_c, until_held = self._hold(curve, temp_c)
        hold, forced, holding = self.holding_kw(held_c), heat / power, 0.0
        if curve == "optimal" and hours - forced > until_held:
            forced = (heat - hold * (hours - until_held)) / (power - hold)
            holding = hours - until_held - forced
        elif curve == "maximal" and forced > until_held:
            forced, holding = until_held, (heat - power * until_held) / hold
        phases = [
            Phase("blocked", hours - holding - forced, 0.0),
            Phase("normal", holding, hold),
            Phase("forced", forced, power),
        ]
        return _without_short_phases(phases if curve == "optimal" else phases[::-1])

    def temp_after_phases(self, temp_c: float, phases: list[Phase]) -> float:
        for phase in phases:
            temp_c = self.temp_after(temp_c, phase.heat_kw, phase.hours)
        return temp_c

    def _hold(self, curve: Curve, temp_c: float) -> tuple[float, float]:
        """The temperature that a curve holds, and the hours until then: infinite if it cannot."""
        if curve == "optimal":
            held_c, heat = min(self.min_temp_c, temp_c), 0.0
        else:
            held_c, heat = max(self.max_temp_c, temp_c), self.max_heat_kw
        possible = 0 < self.holding_kw(held_c) < self.max_heat_kw
        return held_c, self.hours_to(temp_c, held_c, heat) if possible else math.inf
