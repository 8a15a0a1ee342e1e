"""Geometry on arrays of convex polygons, whose last two axes are the corner and its (x, y)."""

import numpy as np

from flexoffer.fields import Floats
from flexoffer.offer import FlexOffer


def weighted_corners(offer: FlexOffer) -> Floats:
    """The offer's polygons, with y as what the slice adds to x. Last corners repeat to fill up."""
    polygons = offer.polygons or []
    count = max(map(len, polygons))
    corners = np.array([points + points[-1:] * (count - len(points)) for points in polygons])
    corners[..., 1] *= np.reshape(offer.sum_weight, (-1, 1))
    return corners


def width(corners: Floats) -> tuple[Floats, Floats]:
    """The least and greatest x of each polygon."""
    return corners[..., 0].min(axis=-1), corners[..., 0].max(axis=-1)


def height_at(corners: Floats, x: Floats) -> tuple[Floats, Floats]:
    """The least and greatest y of each polygon at its own x, or at the nearest x that it has."""
    x = np.clip(x, *width(corners))[..., None]
    xs, ys = corners[..., 0], corners[..., 1]
    least, most = np.full(xs.shape[:-1], np.inf), np.full(xs.shape[:-1], -np.inf)
    for corner in range(xs.shape[-1]):
        x0, y0 = xs[..., corner, None], ys[..., corner, None]
        # The slack keeps an upright edge whole when rounding has tilted it.
        crosses = (x0 <= x + 1e-9) & (x - 1e-9 <= xs)
        y = y0 + position(x, x0, xs) * (ys - y0)
        least = np.minimum(least, np.where(crosses, y, np.inf).min(axis=-1))
        most = np.maximum(most, np.where(crosses, y, -np.inf).max(axis=-1))
    return least, most


def position(value: Floats, low: Floats, high: Floats) -> Floats:
    """Where the value lies in a range, from 0 to 1."""
    return np.clip((value - low) / np.maximum(high - low, 1e-12), 0, 1)


def between(share: Floats | float, low: Floats, high: Floats) -> Floats:
    return low + share * (high - low)
