"""Compiled loops over many offers. Offer `i` owns `first[i]` to `first[i + 1]` of each row."""

import numpy as np

from flexoffer.engine.jit import kernel
from flexoffer.fields import Floats, Ints


@kernel
def narrow(first: Ints, initial: Floats, store: Floats, least: Floats, most: Floats) -> None:
    """Cut each slice's bounds to what some schedule reaches that keeps the store within limits.

    Its rows are the retention, the gains above and below zero, the drift and the two limits.
    """
    for i in range(len(initial)):
        lowest, highest = np.empty((2, first[i + 1] - first[i]))
        bottom = top = initial[i]
        for t in range(first[i], first[i + 1]):
            retention, gain, loss, drift, low, high = store[:, t]
            lowest[t - first[i]], highest[t - first[i]] = bottom, top
            bottom = retention * bottom + drift + least[t] * (gain if least[t] > 0 else loss)
            top = retention * top + drift + most[t] * (gain if most[t] > 0 else loss)
            bottom, top = max(bottom, low), min(top, high)
        # Backwards, the bottom and the top enclose the states from which the end can be reached.
        for t in range(first[i + 1] - 1, first[i] - 1, -1):
            retention, gain, loss, drift, low, high = store[:, t]
            before_low, before_high = lowest[t - first[i]], highest[t - first[i]]
            fall = least[t] * (gain if least[t] > 0 else loss)
            rise = most[t] * (gain if most[t] > 0 else loss)
            smallest = min(max(bottom - drift - retention * before_high, fall), rise)
            largest = min(max(top - drift - retention * before_low, smallest), rise)
            least[t] = smallest / (gain if smallest > 0 else loss)
            most[t] = largest / (gain if largest > 0 else loss)
            bottom = min(max(before_low, (bottom - drift - rise) / retention), before_high)
            top = max(min(before_high, (top - drift - fall) / retention), bottom)


@kernel
def add_highest(total: Floats, first: Ints, places: Ints, values: Floats) -> None:
    """Add to each tick the highest value that any of an offer's starts puts there.

    An offer's place is its first tick, the ticks in a slice, its starts, and where it is cut off.
    """
    for i in range(len(places)):
        begin, width, starts, until = places[i]
        slices = first[i + 1] - first[i]
        for t in range(slices + starts - 1):
            highest = -np.inf if starts - 1 <= t < slices else 0.0
            for own in range(max(t - starts + 1, 0), min(t + 1, slices)):
                highest = max(highest, values[first[i] + own])
            for tick in range(max(begin + t * width, 0), min(begin + (t + 1) * width, until)):
                total[tick] += highest
