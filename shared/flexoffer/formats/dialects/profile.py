"""Reads the energy profile of another system's message, as kWh with consumption positive."""

from dataclasses import dataclass, field

import numpy as np

from flexoffer.constraints import MAX_VERTICES
from flexoffer.errors import quoted
from flexoffer.fields import MAX_SLICES, Floats
from flexoffer.formats.dialects.dependencies import Row
from flexoffer.formats.dialects.node import Node

_KWH_BY_MULTIPLIER = {"1": 1e-3, "k": 1.0, "M": 1e3}
_SLICE_SECONDS = (3600, 1800, 900, 300)
_PRICES = ("tariffConstraint", "priceConstraint", "costPerEnergyUnitLimit")


@dataclass(frozen=True)
class Slice:
    seconds: int
    bounds: tuple[float, float] | None
    rows: list[Row] = field(default_factory=list)


def slice_nodes(message: Node) -> list[Node]:
    return message.get("flexOfferProfileConstraints", "slices").items()


def energy_ranges(part: Node) -> list[Node]:
    return part.get("energyConstraintList", "energyConstraintsList", "energyConstraint").items()


def dependency_rows(part: Node) -> Node:
    return part.get("DependencyEnergyConstraintList", "DependencyEnergyConstraintsList")


def counts_consumption_negative(energy_range: Node) -> bool:
    """The specification has both signs, and only its keys tell them apart."""
    return bool(energy_range.get("lowerBound", "upperBound"))


def kwh_per_unit(message: Node) -> float:
    if (unit := message.get("unit")) and unit.text() != "Wh":
        raise unit.error(f'{quoted(unit.text())} is not "Wh"; give a prefix as the multiplier')
    prefix = multiplier.text() if (multiplier := message.get("multiplier")) else "k"
    if prefix not in _KWH_BY_MULTIPLIER:
        raise multiplier.error(f"{quoted(prefix)} is not one of 1, k and M")
    return _KWH_BY_MULTIPLIER[prefix]


def read_bounds(energy_range: Node, kwh: float) -> list[tuple[float, float]]:
    """One pair, or one for each interval where the bounds are lists."""
    negative = counts_consumption_negative(energy_range)
    names = ("lowerBound", "upperBound") if negative else ("lower", "upper")
    lows, highs = ([n.number() for n in energy_range.get(name).items()] for name in names)
    if not lows or len(lows) != len(highs):
        raise energy_range.error(f"needs a {names[0]} for each {names[1]}")
    pairs = list(zip(lows, highs, strict=True))
    for low, high in pairs:
        if low > high:
            raise energy_range.error(f"{names[0]} ({low:g}) is above {names[1]} ({high:g})")
    return [(0.0 - b * kwh, 0.0 - a * kwh) if negative else (a * kwh, b * kwh) for a, b in pairs]


def read_slices(part: Node, interval: int, kwh: float, notes: list[str]) -> list[Slice]:
    if uncertain := part.get("UncertainFunctions"):
        raise uncertain.error("the specification does not define them; send plain bounds")
    if part.get(*_PRICES):
        notes.append("the slices' prices are not read")
    intervals = part.get("minDuration", "maxDuration", "duration").count(1)
    if part.get("maxDuration").count(intervals) != intervals:
        notes.append("slices of variable length keep their minDuration")
    seconds = part.get("durationSeconds").count(intervals * interval)
    rows = [_row(row, kwh) for row in dependency_rows(part).items(2 * MAX_VERTICES)]
    ranges = energy_ranges(part)
    if not ranges and not rows:
        raise part.error("has no energy constraint")
    if len(ranges) > 1:
        notes.append("of a slice's several energy ranges, only the first is kept")
    bounds = read_bounds(ranges[0], kwh) if ranges else []
    if len(bounds) > 1:
        if len(bounds) * interval != seconds or rows:
            raise part.error("a list of bounds needs one for each interval, and no dependency")
        return [Slice(interval, pair) for pair in bounds]
    if intervals > 1:
        notes.append("the bounds of a slice of several intervals are taken to hold for all of it")
    return [Slice(seconds, bounds[0] if bounds else None, rows)]


def read_amounts(schedule: Node, interval: int) -> list[tuple[int, float]]:
    """Each slice's seconds and amount, in the message's own sign and unit."""
    interval = schedule.get("numSecondsPerInterval").count(interval)
    amounts = [(interval, amount.number()) for amount in schedule.get("energyAmounts").items()]
    for part in schedule.get("scheduleSlices").items():
        own = part.get("energyAmount").items() or [part.get("energyAmount")]
        seconds = interval * (part.get("duration").count(1) if len(own) == 1 else 1)
        amounts += [(seconds, amount.number()) for amount in own]
    return amounts


class Regrid:
    """Foreign slices of any length on the longest of our slice lengths that fits them."""

    def __init__(self, message: Node, seconds: list[int], notes: list[str]) -> None:
        fitting = (step for step in _SLICE_SECONDS if not any(own % step for own in seconds))
        self.step = next(fitting, _SLICE_SECONDS[-1])
        self.exact = set(seconds) == {self.step}
        self._edges = np.cumsum([0, *seconds])
        self.slices = -(-sum(seconds) // self.step)
        if self.slices > MAX_SLICES:
            raise message.error(f"needs {self.slices} slices, and the limit is {MAX_SLICES}")
        if not self.exact:
            lengths = " or ".join(map(str, sorted(set(seconds))[:5]))
            notes.append(f"slices of {lengths} s become slices of {self.step // 60} minutes")

    def __call__(self, energy_kwh: list[float]) -> Floats:
        if self.exact:
            return np.array(energy_kwh)
        edges = self.step * np.arange(self.slices + 1)
        sums: Floats = np.interp(edges, self._edges, np.cumsum([0, *energy_kwh]))
        return np.diff(sums).round(9) + 0.0


def _row(row: Node, kwh: float) -> Row:
    if len(numbers := row.items()) != 3:
        raise row.error("is not a row [a, b, c]")
    return numbers[0].number(), numbers[1].number(), numbers[2].number() * kwh
