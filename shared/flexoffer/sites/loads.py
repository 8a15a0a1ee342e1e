"""Lay an offer's electricity on a site's grid. The slices of both must be equally long."""

from collections.abc import Sequence

import numpy as np

from flexoffer import FlexOffer, Schedule, TimeGrid, electricity_kwh
from flexoffer.fields import Floats


def is_discrete(offer: FlexOffer) -> bool:
    """Whether it runs in modes or moves as a whole, so that no single slice can be capped."""
    return bool(offer.switching or offer.time_flexibility)


def span_of(offer: FlexOffer, grid: TimeGrid) -> slice:
    first = (offer.earliest_start - grid.start) // grid.step
    return slice(first, first + offer.slices)


def cop_of(offer: FlexOffer) -> Floats:
    cop = offer.cop if offer.vector == "heat" and offer.cop is not None else 1.0
    return np.broadcast_to(cop, offer.slices)


def load_kwh(offer: FlexOffer, schedule: Schedule, grid: TimeGrid) -> Floats:
    """A schedule's electricity in each slice of the grid. What lies outside it is left out."""
    at = (schedule.start - grid.start) // grid.step + np.arange(offer.slices)
    inside, load = (at >= 0) & (at < grid.slices), np.zeros(grid.slices)
    load[at[inside]] = electricity_kwh(offer, schedule)[inside]
    return load


def total_load_kwh(
    offers: Sequence[FlexOffer], schedules: Sequence[Schedule], grid: TimeGrid
) -> Floats:
    """The sum of each offer's electricity under its own schedule."""
    pairs = zip(offers, schedules, strict=True)
    return sum((load_kwh(*pair, grid) for pair in pairs), np.zeros(grid.slices))


def runs_kwh(offer: FlexOffer, grid: TimeGrid) -> Floats:
    """The default profile's load on the grid, with a row for each start that the offer allows."""
    profile, first = electricity_kwh(offer, offer.default_schedule), span_of(offer, grid).start
    runs = np.zeros((offer.time_flexibility // offer.step + 1, grid.slices))
    for shift, run in enumerate(runs):
        run[first + shift : first + shift + offer.slices] = profile
    return runs


def extremes_kwh(offer: FlexOffer, grid: TimeGrid) -> Floats:
    """The least and the most that any of its schedules can draw in each slice."""
    if offer.time_flexibility:
        runs = runs_kwh(offer, grid)
        return np.array([runs.min(axis=0), runs.max(axis=0)])
    extremes, cop = np.zeros((2, grid.slices)), cop_of(offer)
    extremes[:, span_of(offer, grid)] = offer.min_energy_kwh / cop, offer.max_energy_kwh / cop
    return extremes
