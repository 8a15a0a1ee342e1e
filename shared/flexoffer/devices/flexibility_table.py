"""The flexibility table of an on/off heat pump, after You et al. (2021), §3, with prices.

For each slice, a row says how long the pump could do the opposite of its plan.

The paper's table leaves out the minimum run and pause, and only estimates the regeneration. So each
row is also planned to its end: what can be delivered has a schedule, and a price.
"""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flexoffer import DeviationPrices, FlexOffer, InputError, Schedule, check_schedule
from flexoffer.constraints import FREE_DEVIATION
from flexoffer.devices.base import OFF, ON
from flexoffer.devices.comfort import Dynamics
from flexoffer.devices.on_off import FREE, Bounds, Costs, best_runs
from flexoffer.devices.tank_heat_pump import run_rules
from flexoffer.directions import Direction
from flexoffer.fields import Floats

Limit = Literal["switch", "capacity", "regeneration"]


class Row(NamedTuple):
    """A deviation that begins in one slice. Power and energy are electric, and have no sign."""

    start: datetime
    scheduled_kw: float
    direction: Direction
    minutes: int
    power_kw: float
    energy_kwh: float
    limit: Limit
    """What ends it."""


class PricedRow(NamedTuple):
    """The longest part of a row that breaks no rule. It excludes the plan's other rows."""

    minutes: int
    energy_kwh: float
    price_eur_per_kwh: float
    """What the rest of the plan then costs more, and what the owner asks."""
    schedule: Schedule


class FlexibilityTable:
    def __init__(self, offer: FlexOffer, plan: Schedule) -> None:
        """Build the table for a `TankHeatPump`'s offer, and a schedule that satisfies it."""
        if not (offer.state and offer.switching and offer.switching.names == [OFF, ON]):
            raise InputError(f'offer "{offer.id}" is not that of an on/off heat pump with a tank')
        self.offer, self.plan, state = offer, plan, offer.state
        retention, gain, drift, self._low, self._high, self._cop = (
            np.full(offer.slices, values)
            for values in (
                state.retention,
                state.gain,
                state.drift,
                state.low,
                state.high,
                offer.cop,
            )
        )
        self._tank = Dynamics(state.initial, retention, gain, drift, offer.max_energy_kwh.copy())
        self._runs = run_rules(offer.switching, offer.slice_minutes)
        self._levels, self._running_kwh = (
            state.replay(plan.energy_kwh),
            self._tank.max_kwh / self._cop,
        )
        self._on: NDArray[np.int8] = (np.array(plan.modes) == ON).astype(np.int8)
        self.rows = [self._row(t) for t in range(offer.slices)]

    def _row(self, t: int) -> Row:
        on, hours = self._on, self.offer.slice_minutes / 60
        until_switch = int(np.append(on[t:] != on[t], True).argmax())
        slices: dict[Limit, int] = {
            "switch": until_switch,
            "capacity": self._until_full_or_empty(t, until_switch + 1),
            # Each slice of deviation needs a later one in which to undo it (Eq. 19 and 20).
            "regeneration": int((on[t:] != on[t]).sum()),
        }
        limit = min(slices, key=lambda name: slices[name])
        count = slices[limit]
        energy = float(self._running_kwh[t : t + count].sum())
        return Row(
            self.plan.start + t * self.offer.step,
            float(on[t] * self._running_kwh[t] / hours),
            "decrease" if on[t] else "increase",
            count * self.offer.slice_minutes,
            energy / (count * hours) if count else 0.0,
            energy,
            limit,
        )

    def _until_full_or_empty(self, first: int, most: int) -> int:
        """The slices until a deviation fills or empties the tank.

        It uses the tank's own balance, where Eq. 17 and 18 take two hours' averages.
        """
        tank, runs = self._tank, 1 - self._on[first]
        level = self._levels[first - 1] if first else tank.initial
        for t in range(first, min(first + most, self.offer.slices)):
            level = (
                tank.retention[t] * level + tank.drift[t] + runs * tank.gain[t] * tank.max_kwh[t]
            )
            if not self._low[t] - 1e-6 <= level <= self._high[t] + 1e-6:
                return t - first
        return most

    def priced(self, price_eur_per_mwh: Floats) -> list[PricedRow | None]:
        """Each row with its price, or None where no part of it can be delivered."""
        running_eur = self._running_kwh * price_eur_per_mwh / 1000
        return [next(self._deliveries(t, running_eur), None) for t in range(len(self.rows))]

    def _deliveries(self, t: int, running_eur: Floats) -> Iterator[PricedRow]:
        """The parts of a row that can be delivered, the longest first."""
        offer, row = self.offer, self.rows[t]
        bounds = Bounds(self._high, self._low, self._low)
        switch_eur = offer.switching.switch_cost_eur if offer.switching else 0.0
        costs = Costs(running_eur, switch_eur, 0.0, self._low)
        for count in range(row.minutes // offer.slice_minutes, 0, -1):
            forced = np.full(offer.slices, FREE, np.int8)
            forced[:t], forced[t : t + count] = self._on[:t], 1 - self._on[t]
            if not len(on := best_runs(self._tank, self._runs, bounds, costs, forced)):
                return
            modes = [ON if running else OFF for running in on]
            schedule = Schedule(
                start=self.plan.start, energy_kwh=on * self._tank.max_kwh, modes=modes
            )
            if check_schedule(offer, schedule) is None:
                energy = float(self._running_kwh[t : t + count].sum())
                extra_eur = max(float(running_eur @ (on - self._on)), 0.0)
                price = extra_eur / max(energy, 1e-9) + self._asked(row.direction)[t] * self._cop[t]
                yield PricedRow(count * offer.slice_minutes, energy, float(price), schedule)

    def _asked(self, direction: Direction) -> Floats:
        asked = self.offer.deviation_prices or FREE_DEVIATION
        return np.full(self.offer.slices, getattr(asked, f"{direction}_eur_per_kwh"))

    def priced_offer(self, priced: Sequence[PricedRow | None]) -> FlexOffer:
        """The offer with the plan as its default, and the table's prices for leaving it.

        A slice asks the highest price among the rows that cover it, or else the table's highest.
        """
        prices = np.full(self.offer.slices, -1.0)
        for t, row in enumerate(priced):
            if row:
                covered = prices[t : t + row.minutes // self.offer.slice_minutes]
                covered[:] = np.maximum(covered, row.price_eur_per_kwh)
        prices = np.where(prices < 0, max(prices.max(), 0.0), prices) / self._cop
        asked = DeviationPrices(
            increase_eur_per_kwh=np.maximum(prices * (1 - self._on), self._asked("increase")),
            decrease_eur_per_kwh=np.maximum(prices * self._on, self._asked("decrease")),
        )
        return self.offer.model_copy(
            update={"default_schedule": self.plan, "deviation_prices": asked}
        )
