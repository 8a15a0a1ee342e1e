"""Group offers that are alike, so that their aggregate loses little flexibility."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from datetime import timedelta

import numpy as np

from flexoffer.fields import MAX_SLICES, Floats, Ints
from flexoffer.offer import FlexOffer, Schedule
from flexoffer.stores.aligned import AlignedOffers

_LONGEST_GAP = timedelta(days=1)
_PERIODS, _COMPONENTS, _ROUNDS = 96, 24, 20
_ROWS_AT_ONCE = 4096


def families(
    offers: Sequence[FlexOffer], plans: Sequence[Schedule], kind: Callable[[FlexOffer], Hashable]
) -> list[AlignedOffers]:
    """The offers that could share an aggregate: of one kind, location and grid of slices."""
    found = defaultdict(list)
    for offer, plan in zip(offers, plans, strict=True):
        phase = offer.earliest_start.timestamp() % (60 * offer.slice_minutes)
        movable = bool(offer.time_flexibility)
        found[offer.location, offer.slice_minutes, phase, movable, kind(offer)].append(
            (offer, plan)
        )
    alignments = (
        AlignedOffers.at_planned_starts(*zip(*pairs, strict=True)) for pairs in found.values()
    )
    return [part for aligned in alignments for part in _close_in_time(aligned)]


def _close_in_time(aligned: AlignedOffers) -> Iterator[AlignedOffers]:
    ends, left = np.array([window.stop for window in aligned.windows]), np.arange(len(aligned))
    while len(left):
        first = aligned.offsets[left].min()
        near = aligned.offsets[left] <= first + _LONGEST_GAP // aligned.step
        near &= ends[left] <= first + MAX_SLICES
        yield aligned.take(left[near])
        left = left[~near]


def share_out(groups: int, sizes: Sequence[int]) -> list[int]:
    """How many groups each family gets: one, and each further one where groups are largest."""
    counts = [1] * len(sizes)
    largest = sorted((-float(size), family) for family, size in enumerate(sizes))
    for _ in range(min(groups, sum(sizes)) - len(sizes)):
        family = largest[0][1]
        counts[family] += 1
        heapq.heapreplace(largest, (-sizes[family] / counts[family], family))
    return counts


def similar(aligned: AlignedOffers, profiles: Floats, count: int) -> list[Ints]:
    """At most `count` groups of rows, the most typical row of each first.

    `profiles` describe the offers, by feature, offer and slice, in values of about 1.
    """
    if count >= len(aligned):
        return list(np.arange(len(aligned))[:, None])
    periods = np.unique(np.linspace(0, aligned.slices, _PERIODS, endpoint=False).astype(np.int64))
    means = np.add.reduceat(profiles, periods, axis=2) / np.diff(periods, append=aligned.slices)
    features = [*(means / np.sqrt(len(periods)))]
    if aligned.shifts.any():
        hours = aligned.step / timedelta(hours=1)
        # A group can move only as far as its least movable member, so the first hour counts most.
        features += [np.sqrt(aligned.shifts * hours), aligned.offsets[:, None] * hours / 6]
    points = np.hstack(features)
    points -= points.mean(axis=0)
    points = points @ np.linalg.eigh(points.T @ points)[1][:, -_COMPONENTS:]
    labels, centres = _k_means(points, count)
    order = np.lexsort((np.square(points - centres[labels]).sum(axis=1).round(9), labels))
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)


def _k_means(points: Floats, count: int) -> tuple[Ints, Floats]:
    centres = _spread_centres(points, count)
    chunks = np.array_split(points, len(points) // _ROWS_AT_ONCE + 1)
    for _ in range(_ROUNDS):
        half_norms = np.square(centres).sum(axis=1) / 2
        labels = np.concatenate([(half_norms - part @ centres.T).argmin(axis=1) for part in chunks])
        sizes = np.bincount(labels, minlength=len(centres))[:, None]
        sums = np.column_stack([np.bincount(labels, axis, len(centres)) for axis in points.T])
        np.divide(sums, sizes, out=centres, where=sizes > 0)
    return labels, centres


def _spread_centres(points: Floats, count: int) -> Floats:
    """The k-means++ start, with a fixed seed. Fewer than `count` if the points repeat."""
    rng, chosen, distance = np.random.default_rng(0), [0], np.full(len(points), np.inf)
    for _ in range(count - 1):
        distance = np.minimum(distance, np.square(points - points[chosen[-1]]).sum(axis=1))
        if distance.max() < 1e-12:
            break
        chosen.append(int(rng.choice(len(points), p=distance / distance.sum())))
    return points[chosen]
