"""Cost plans: every offer's cheapest schedule, checked."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
from numpy.typing import ArrayLike

from flexoffer import response, solver
from flexoffer.check import check_schedule
from flexoffer.constraints import FREE_DEVIATION, State
from flexoffer.errors import InputError
from flexoffer.fields import Floats
from flexoffer.offer import FlexOffer, Schedule
from flexoffer.series import TimeSeries
from flexoffer.timegrid import TimeGrid

_LEAST_GAIN_EUR = 1e-9


@dataclass(frozen=True)
class Plan:
    schedules: dict[str, Schedule]
    """By offer id. Each satisfies its offer."""
    unplanned: dict[str, str]
    """Why each of the other offers got no schedule."""


def plan(offers: Iterable[FlexOffer], *, grid: TimeGrid, price_eur_per_mwh: ArrayLike) -> Plan:
    """Schedule each offer for the least cost of electricity and deviations."""
    values = np.asarray(price_eur_per_mwh, dtype=np.float64)
    if values.shape != (grid.slices,) or not np.isfinite(values).all():
        raise InputError(f"price_eur_per_mwh needs {grid.slices} finite numbers, one a slice")
    prices = TimeSeries("price", grid.edges[:-1], grid.edges[1:], values / 1000)
    result = Plan({}, {})
    for offer in offers:
        if offer.id in result.schedules or offer.id in result.unplanned:
            raise InputError(f'two offers have the id "{offer.id}"')
        try:
            result.schedules[offer.id] = _cheapest(offer, prices)
        except InputError as error:
            result.unplanned[offer.id] = str(error)
    return result


def _cheapest(offer: FlexOffer, series: TimeSeries) -> Schedule:
    default = offer.default_schedule
    if breach := check_schedule(offer, default):
        raise InputError(f"its default schedule breaks {breach}")
    if offer.switching:
        raise InputError("the planner does not handle offers with switching")
    span = TimeGrid.between(offer.earliest_start, offer.latest_end, offer.slice_minutes)
    prices = np.lib.stride_tricks.sliding_window_view(series.on_grid(span), offer.slices).copy()
    if offer.vector == "heat" and offer.cop is not None:
        prices /= offer.cop
    energy, costs = np.empty(prices.shape), np.empty(len(prices))
    if solver.needs_solver(offer):
        solver.respond(offer, prices, energy, costs)
    else:
        state = _as_state(offer)
        response.respond(_rows(offer, state), state.initial, prices, energy, costs)

    usual = (default.start - offer.earliest_start) // offer.step
    hours_moved = np.abs(np.arange(len(costs)) - usual) * (offer.step / timedelta(hours=1))
    costs += hours_moved * (offer.deviation_prices or FREE_DEVIATION).shift_eur_per_hour
    best = int(np.argmin(costs))
    if costs[best] > prices[usual] @ default.energy_kwh - _LEAST_GAIN_EUR:
        return default
    schedule = Schedule(start=span.time(best), energy_kwh=energy[best])
    if breach := check_schedule(offer, schedule):
        raise InputError(f"its cheapest schedule breaks {breach}")
    return schedule


def _as_state(offer: FlexOffer) -> State:
    """The offer's ties across slices as one store. A total is a store that does not leak."""
    if offer.state:
        return offer.state
    low, high = np.full(offer.slices, -np.inf), np.full(offer.slices, np.inf)
    if offer.total_energy:
        low[-1], high[-1] = offer.total_energy.min_kwh, offer.total_energy.max_kwh
    # Not validated, because only here may a bound be infinite.
    return State.model_construct(initial=0.0, low=low, high=high, gain=offer.sum_weight)


def _rows(offer: FlexOffer, state: State) -> Floats:
    asked = offer.deviation_prices or FREE_DEVIATION
    rows = np.empty((response.ROWS, offer.slices))
    for row, values in (
        (response.LEAST, offer.min_energy_kwh),
        (response.MOST, offer.max_energy_kwh),
        (response.DEFAULT, offer.default_schedule.energy_kwh),
        (response.INCREASE, asked.increase_eur_per_kwh),
        (response.DECREASE, asked.decrease_eur_per_kwh),
        (response.RETENTION, state.retention),
        (response.GAIN, state.gain),
        (response.DISCHARGE_GAIN, state.gain_while_negative),
        (response.DRIFT, state.drift),
        (response.LOW, state.low),
        (response.HIGH, state.high),
    ):
        rows[row] = values
    if state.final_low is not None:
        rows[response.LOW, -1] = max(rows[response.LOW, -1], state.final_low)
    return rows
