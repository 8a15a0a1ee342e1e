"""The loads that a plan cannot steer, as energy in each of its slices."""

from collections.abc import Iterable

import numpy as np

from flexoffer import TimeGrid, electricity_kwh
from flexoffer.fields import Floats
from flexoffer.series import TimeSeries
from fman.planning.inputs import Commitment


def base_load_kwh(power_kw: TimeSeries, grid: TimeGrid) -> Floats:
    """A gap counts as no load."""
    if not len(power_kw.values):
        return np.zeros(grid.slices)
    energy = power_kw.values * (power_kw.ends - power_kw.starts) / 3600
    total = np.append(0.0, np.cumsum(energy))
    times = np.column_stack((power_kw.starts, power_kw.ends)).ravel()
    totals = np.column_stack((total[:-1], total[1:])).ravel()
    return np.diff(np.interp(grid.edges, times, totals))


def fixed_load_kwh(commitments: Iterable[Commitment], grid: TimeGrid) -> Floats:
    """The electricity of the schedules, each up to where it is cut off."""
    load = np.zeros(grid.slices)
    for commitment in commitments:
        offer, schedule = commitment.offer, commitment.schedule
        electricity = electricity_kwh(offer, schedule)
        own_edges = TimeGrid(schedule.start, offer.slices, offer.slice_minutes).edges
        edges = np.minimum(grid.edges, commitment.until.timestamp())
        load += np.diff(np.interp(edges, own_edges, np.append(0.0, np.cumsum(electricity))))
    return load
