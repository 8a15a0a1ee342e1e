"""An offer's electricity on a site's grid, whose slices are as long as its own."""

import numpy as np

from flexoffer import FlexOffer, Schedule, TimeGrid, electricity_kwh
from flexoffer.fields import Floats


def is_lumpy(offer: FlexOffer) -> bool:
    """Its power cannot be capped slice by slice: it runs in modes, or moves as a whole."""
    return bool(offer.switching or offer.time_flexibility)


def span_of(offer: FlexOffer, grid: TimeGrid) -> slice:
    first = (offer.earliest_start - grid.start) // grid.step
    return slice(first, first + offer.slices)


def cop_of(offer: FlexOffer) -> Floats:
    cop = offer.cop if offer.vector == "heat" and offer.cop is not None else 1.0
    return np.broadcast_to(cop, offer.slices)


def load_kwh(offer: FlexOffer, schedule: Schedule, grid: TimeGrid) -> Floats:
    """What lies outside the grid is left out."""
    at = (schedule.start - grid.start) // grid.step + np.arange(offer.slices)
    inside, load = (at >= 0) & (at < grid.slices), np.zeros(grid.slices)
    load[at[inside]] = electricity_kwh(offer, schedule)[inside]
    return load


def runs_kwh(offer: FlexOffer, grid: TimeGrid) -> Floats:
    """A row for each start of the default's profile."""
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
