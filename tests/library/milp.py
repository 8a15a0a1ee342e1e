"""Small random fleets, and their exact optimum from SciPy's MILP solver."""

from collections import defaultdict
from datetime import UTC, datetime, timedelta

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from flexoffer import FlexOffer, TimeGrid

START = datetime(2024, 1, 16, tzinfo=UTC)
SLICES = 12
GRID = TimeGrid(START, SLICES, 60)
KINDS = ("room", "ev", "battery", "appliance", "charger", "boiler")


def offer(default, id="a", start=START, modes=None, **fields):
    schedule = {"start": start, "energy_kwh": default, "modes": modes}
    fields.setdefault("slice_minutes", 60)
    return FlexOffer(id=id, earliest_start=start, default_schedule=schedule, **fields)


def random_offer(kind, name, rng):
    most, first = rng.uniform(1, 3), np.arange(SLICES) < 3
    fields = {"max_energy_kwh": np.full(SLICES, most), "location": str(rng.choice(["n", "s"]))}
    if kind == "appliance":
        run = rng.uniform(0.3, 2, 3)
        fields |= {"min_energy_kwh": run, "max_energy_kwh": run}
        return offer(run, name, latest_start=START + timedelta(hours=8), **fields)
    if rng.random() < 0.3:
        fields["deviation_prices"] = {"increase_eur_per_kwh": 0.01, "decrease_eur_per_kwh": 0.02}
    if kind in ("ev", "charger"):
        total = {"min_kwh": 2.4 * most, "max_kwh": 2.4 * most}
        least = most / 2 * (kind == "charger")
        return offer(
            0.8 * most * first, name, total_energy=total, min_active_energy_kwh=least, **fields
        )
    if kind == "battery":
        state = {
            "initial": 2,
            "low": 0,
            "high": 5,
            "gain": 0.9,
            "discharge_gain": 1.1,
            "final_low": 2,
        }
        return offer(np.zeros(SLICES), name, min_energy_kwh=-most, state=state, **fields)
    if kind == "room":
        state = {
            "initial": 4,
            "low": 3,
            "high": 6,
            "retention": 0.9,
            "gain": 1 / most,
            "final_low": 4,
        }
        state["means"] = [{"first_slice": 0, "end_slice": SLICES, "low": 4}] * rng.integers(2)
        return offer(np.full(SLICES, 0.4 * most), name, state=state, **fields)
    on = np.arange(SLICES) % 3 == 0
    state = {"initial": 2, "low": 0, "high": 8, "retention": 0.95, "gain": 3 / most, "drift": -0.8}
    modes = [{"name": "off", "power_share": 0}, {"name": "on"}]
    names = np.where(on, "on", "off").tolist()
    return offer(most * on, name, modes=names, state=state, switching={"modes": modes}, **fields)


def random_fleet(rng, count, kinds=KINDS):
    return [random_offer(kinds[n % len(kinds)], f"d{n}", rng) for n in range(count)]


class Model:
    """Linear expressions are arrays over a fixed number of variables, with the constant last."""

    WIDTH = 900

    def __init__(self):
        self.bounds, self.rows, self.cost = [], [], np.zeros(self.WIDTH + 1)
        self.one = np.eye(1, self.WIDTH + 1, self.WIDTH)[0]

    def new(self, count, low=0.0, high=np.inf, whole=False):
        self.bounds += [(low, high, whole)] * count
        return np.eye(count, self.WIDTH + 1, len(self.bounds) - count)

    def between(self, rows, low, high):
        for row in np.atleast_2d(rows):
            self.rows.append((row[:-1], low - row[-1], high - row[-1]))

    def above(self, *rows):
        """Variables no smaller than zero and than each of the expressions."""
        tops = self.new(len(rows[0]))
        for row in rows:
            self.between(tops - row, 0, np.inf)
        return tops

    def constant(self, values):
        return np.outer(np.broadcast_to(values, SLICES), self.one)

    def add(self, offer):
        if offer.latest_start:
            picks, load = self.new(9, high=1, whole=True), self.constant(0)
            self.between(picks.sum(axis=0), 1, 1)
            for start, pick in enumerate(picks):
                load[start : start + 3] += np.outer(offer.max_energy_kwh, pick)
            return load
        most, state = offer.max_energy_kwh[0], offer.state
        charge, discharge = self.new(SLICES, high=most), self.constant(0)
        if offer.switching or offer.min_active_energy_kwh or offer.min_energy_kwh:
            on = self.new(SLICES, high=1, whole=True)
            self.between(most * on - charge, 0, 0 if offer.switching else np.inf)
            self.between(charge - offer.min_active_energy_kwh * on, 0, np.inf)
            if offer.min_energy_kwh:
                discharge = self.new(SLICES)
                self.between(discharge + most * on, 0, most)
        if total := offer.total_energy:
            self.between(charge.sum(axis=0), total.min_kwh, total.max_kwh)
        if state:
            levels = [state.initial * self.one]
            for into, out in zip(charge, discharge, strict=True):
                flow = state.gain * into - state.gain_while_negative * out + state.drift * self.one
                levels.append(state.retention * levels[-1] + flow)
            self.between(levels[1:], state.low, state.high)
            self.between(levels[-1], state.final_low or 0, np.inf)
            for mean in state.means:
                self.between(np.mean(levels[1:], axis=0), mean.low, np.inf)
        if asked := offer.deviation_prices:
            change = charge - discharge - self.constant(offer.default_schedule.energy_kwh)
            sides = asked.increase_eur_per_kwh * change, -asked.decrease_eur_per_kwh * change
            self.cost += self.above(*sides).sum(axis=0)
        return charge - discharge

    def solve(self):
        used, (rows, low, high) = len(self.bounds), map(np.array, zip(*self.rows, strict=True))
        least, most, whole = np.array(self.bounds).T
        constraints, bounds = LinearConstraint(rows[:, :used], low, high), Bounds(least, most)
        options = {"mip_rel_gap": 1e-7}
        found = milp(
            self.cost[:used],
            constraints=constraints,
            bounds=bounds,
            integrality=whole,
            options=options,
        )
        return None if found.x is None else found.fun + self.cost[-1]


def optimum(offers, goal):
    """The least `Plan.value` within the limits, or None if they cannot be met."""
    model, loads = Model(), defaultdict(int)
    for each in offers:
        loads[each.location] += model.add(each)
    base = np.asarray(goal.base_load_kw)
    net = sum(loads.values()) + model.constant(base)
    for load, limits in [
        (net, goal.limits),
        *((loads[k], v) for k, v in goal.location_limits.items() if k in loads),
    ]:
        model.between(load, -(limits.export_kw or np.inf), limits.import_kw or np.inf)
    if goal.objective == "cost":
        price, tariff = goal.price_eur_per_mwh / 1000, (goal.tariff_eur_per_mwh or 0) / 1000
        model.cost += price @ net + tariff * model.above(net).sum(axis=0)
        model.cost -= (price @ base + tariff * np.maximum(base, 0).sum()) * model.one
    elif goal.objective == "peak":
        model.cost += model.above(*np.vstack([net, -net])[:, None])[0]
    else:
        error = net - model.constant(0 if goal.objective == "balance" else goal.target_kw)
        model.cost += model.above(error, -error).sum(axis=0)
    return model.solve()
