"""A fleet's cost problem as one sparse LP, written from the devices and not from their offers."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from scipy.optimize import linprog

from benchmarks.fleets import Day
from flexoffer.devices.appliance import Appliance
from flexoffer.devices.base import Device
from flexoffer.devices.battery import Battery
from flexoffer.devices.ev import ElectricVehicle
from flexoffer.devices.heat_pump import HeatPump
from flexoffer.fields import Floats, Ints


@dataclass
class SparseLp:
    """Equalities over bounded variables."""

    columns: list[Floats] = field(default_factory=list)
    entries: list[Floats] = field(default_factory=list)
    sides: list[Floats] = field(default_factory=list)
    width: int = 0
    height: int = 0

    def variables(self, count: int, cost: ArrayLike, low: ArrayLike, high: ArrayLike) -> Ints:
        self.columns.append(np.array([np.broadcast_to(v, count) for v in (cost, low, high)], float))
        self.width += count
        return np.arange(self.width - count, self.width)

    def rows(self, sides: Floats) -> Ints:
        self.sides.append(sides)
        self.height += len(sides)
        return np.arange(self.height - len(sides), self.height)

    def add(self, rows: Ints, variables: Ints, factor: float) -> None:
        self.entries.append(np.array(np.broadcast_arrays(rows, variables, factor)))

    def store(self, initial: float, kept: float, drift: Floats, low: float, high: float) -> Ints:
        """A level that ends no lower than it began. Returns the rows of its balance."""
        count = len(drift)
        levels = self.variables(count, 0, np.append(np.full(count - 1, low), initial), high)
        rows = self.rows(drift + kept * initial * (np.arange(count) == 0))
        self.add(rows, levels, 1)
        self.add(rows[1:], levels[:-1], -kept)
        return rows

    def solve(self) -> float:
        (cost, *bounds), (row, column, factor) = np.hstack(self.columns), np.hstack(self.entries)
        matrix = sp.csr_array((factor, (row.astype(int), column.astype(int))))
        result = linprog(cost, A_eq=matrix, b_eq=np.hstack(self.sides), bounds=np.transpose(bounds))
        if not result.success:
            raise RuntimeError(result.message)
        return float(result.fun)


def build(devices: Sequence[Device], day: Day) -> SparseLp:
    lp, grid, prices = SparseLp(), day.grid, day.price_eur_per_mwh / 1000
    hours, slices = grid.slice_hours, grid.slices
    for d in devices:
        if isinstance(d, HeatPump):
            kept = np.exp(-hours / (d.resistance_k_per_kw * d.capacity_kwh_per_k))
            drift = (1 - kept) * day.outlook.outdoor_c
            rows = lp.store(d.initial_temp_c, kept, drift, d.min_temp_c, d.max_temp_c)
            energy = lp.variables(slices, prices, 0, d.max_power_kw * hours)
            lp.add(rows, energy, -(1 - kept) * d.resistance_k_per_kw * d.cop / hours)
        elif isinstance(d, Battery):
            rows = lp.store(d.initial_kwh, 1, np.zeros(slices), 0, d.capacity_kwh)
            for sign, factor in ((1, -d.charge_efficiency), (-1, 1 / d.discharge_efficiency)):
                lp.add(rows, lp.variables(slices, sign * prices, 0, d.max_power_kw * hours), factor)
        elif isinstance(d, ElectricVehicle):
            first, end = ((at - grid.start) // grid.step for at in (d.arrival, d.departure))
            energy = lp.variables(end - first, prices[first:end], 0, d.max_power_kw * hours)
            lp.add(lp.rows(np.array([d.energy_kwh])), energy, 1)
        elif isinstance(d, Appliance):
            first, last = (
                (at - grid.start) // grid.step for at in (d.earliest_start, d.latest_start)
            )
            costs = np.correlate(prices, d.profile_kwh)[first : last + 1]
            lp.add(lp.rows(np.ones(1)), lp.variables(len(costs), costs, 0, 1), 1)
    return lp
