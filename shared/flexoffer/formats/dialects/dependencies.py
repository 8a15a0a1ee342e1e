"""Converts a slice's polygon between corners and the specification's rows `a·x + b·y ≤ c`.

x is the energy of all earlier slices, and y that of this one.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from flexoffer.errors import InputError
from flexoffer.fields import Floats

Point = tuple[float, float]
Row = tuple[float, float, float]

_ON_THE_LINE = 1e-7
_AXES = [(1.0, 0.0), (-1.0, 0.0), (0.0, 1.0), (0.0, -1.0)]


def sum_rows(least: float, most: float) -> list[Row]:
    """Bounds on the energy up to the end of the slice."""
    return [(1.0, 1.0, most), (-1.0, -1.0, -least)]


def rows_of(corners: Sequence[Point]) -> Floats:
    """The edges of the points' hull. The box around them closes a hull that has no area."""
    points = np.array(corners, dtype=float)
    along = (points[None] - points[:, None]).reshape(-1, 2)
    length = np.hypot(*along.T)
    apart = length > _ON_THE_LINE
    normals = along[apart, ::-1] * (1, -1) / length[apart, None]
    own = np.sum(normals * points.repeat(len(points), axis=0)[apart], axis=1)
    outer = (normals @ points.T).max(axis=1) <= own + _ON_THE_LINE
    normals = np.unique(np.vstack([normals[outer], _AXES]).round(12) + 0.0, axis=0)
    return np.column_stack([normals, (normals @ points.T).max(axis=1)])


def polygons_of(slices: Iterable[Sequence[Row]]) -> list[list[Point]]:
    """Each slice's polygon, as far as the slices before it can reach it."""
    polygons, (least, most) = [], (0.0, 0.0)
    for index, rows in enumerate(slices):
        limits = [(b, (c - min(a * least, a * most)) / b) for a, b, c in rows if b]
        low = max((y for b, y in limits if b < 0), default=None)
        high = min((y for b, y in limits if b > 0), default=None)
        if low is None or high is None:
            raise InputError(f"nothing bounds the energy of slice {index} on both sides")
        polygon = _clipped([(least, low), (most, low), (most, high), (least, high)], rows)
        if not polygon:
            raise InputError(f"no schedule can satisfy the constraints up to slice {index}")
        # A corner at 1e-16 instead of 0 makes a badly scaled LP.
        polygons.append([(round(x, 9) + 0.0, round(y, 9) + 0.0) for x, y in polygon])
        least, most = min(map(sum, polygon)), max(map(sum, polygon))
    return polygons


def middle_path(polygons: Sequence[list[Point]]) -> list[float]:
    """A schedule that takes the middle of what is still possible in each slice."""
    viable = [polygons[-1]]
    for polygon in reversed(polygons[:-1]):
        reached = [x for x, _ in viable[-1]]
        viable.append(_clipped(polygon, sum_rows(min(reached), max(reached))) or polygon)
    path, so_far = [], 0.0
    for polygon in reversed(viable):
        x = min(max(so_far, min(x for x, _ in polygon)), max(x for x, _ in polygon))
        heights = [y for _, y in _clipped(polygon, [(1, 0, x), (-1, 0, -x)]) or polygon]
        path.append((min(heights) + max(heights)) / 2)
        so_far += path[-1]
    return path


def _clipped(polygon: list[Point], rows: Iterable[Row]) -> list[Point]:
    for a, b, c in rows:
        scale = max(abs(a), abs(b)) or 1.0
        beyond = [(a * x + b * y - c) / scale for x, y in polygon]
        kept = []
        for i, ((x, y), here) in enumerate(zip(polygon, beyond, strict=True)):
            (last_x, last_y), last = polygon[i - 1], beyond[i - 1]
            if min(last, here) < -_ON_THE_LINE and max(last, here) > _ON_THE_LINE:
                share = last / (last - here)
                kept.append((last_x + share * (x - last_x), last_y + share * (y - last_y)))
            if here <= _ON_THE_LINE:
                kept.append((x, y))
        polygon = list(dict.fromkeys(kept))
    return polygon
