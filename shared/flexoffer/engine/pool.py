"""The exact aggregate: a fleet that answers prices, in parts, on threads."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from flexoffer.engine.batch import OfferSource
from flexoffer.engine.part import Part
from flexoffer.fields import Ints
from flexoffer.timegrid import TimeGrid

Item = TypeVar("Item")
Result = TypeVar("Result")

# Parts depend on the fleet alone and are summed in order, so threads never change a plan.
_SMALLEST_PART, _LARGEST_PART = 256, 2048


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Pool:
    def __init__(self, sources: Sequence[OfferSource], grid: TimeGrid, threads: int) -> None:
        self.sources, self.grid, self._threads = sources, grid, threads
        self._firsts = np.cumsum([0, *(len(source.ids) for source in sources)])
        self._executor = ThreadPoolExecutor(threads, "pool")

    def __len__(self) -> int:
        return int(self._firsts[-1])

    def close(self) -> None:
        self._executor.shutdown(cancel_futures=True)

    @cached_property
    def slices(self) -> Ints:
        return np.concatenate([np.empty(0, np.int64), *(s.slices for s in self.sources)])

    def locate(self, index: int) -> tuple[OfferSource, int]:
        number = int(np.searchsorted(self._firsts, index, side="right")) - 1
        return self.sources[number], index - int(self._firsts[number])

    def each(self, work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """The results in order. Few are ahead of the reader, so memory stays flat."""
        running: deque[Future[Result]] = deque()
        for item in items:
            running.append(self._executor.submit(work, item))
            if len(running) > 4 * self._threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()

    def map(self, work: Callable[[Part], Result], indices: Ints) -> Iterator[Result]:
        """Build the offers at these ascending indices part by part, and do the work on each."""
        return self.each(lambda build: work(build()), self._builders(indices))

    def parts(self, indices: Ints) -> Iterator[Part]:
        return (build() for build in self._builders(indices))

    def _builders(self, indices: Ints) -> Iterator[Callable[[], Part]]:
        size = int(np.clip(-(-len(indices) // 8), _SMALLEST_PART, _LARGEST_PART))
        owned = np.split(indices, np.searchsorted(indices, self._firsts[1:-1]))
        for source, first, own in zip(self.sources, self._firsts, owned, strict=False):
            for begin in range(0, len(own), size):
                chosen = own[begin : begin + size]
                yield partial(Part, source, chosen - first, chosen, self.grid)
