"""A whole fleet of offers, which is split into parts and worked on by threads.

A pool answers prices with the sum of its offers' cheapest schedules. That makes it an aggregate
which loses no flexibility.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from flexoffer.engine.batch import OfferSource
from flexoffer.engine.breach import first_breach
from flexoffer.engine.part import Part
from flexoffer.errors import InputError
from flexoffer.fields import Floats, Ints
from flexoffer.offer import Schedule
from flexoffer.timegrid import TimeGrid

Item = TypeVar("Item")
Result = TypeVar("Result")

# Parts depend on the fleet alone and are summed in order, so threads never change a plan.
_SMALLEST_SLOW_PART, _SMALLEST_PART, _LARGEST_PART = 32, 512, 2048


class Pool:
    def __init__(self, sources: Sequence[OfferSource], grid: TimeGrid, threads: int) -> None:
        self.sources, self.grid, self.threads = sources, grid, threads
        self._firsts = np.cumsum([0, *(len(source.ids) for source in sources)])
        self.pins: dict[int, Schedule] = {}
        self._executor = ThreadPoolExecutor(threads, "pool")

    def __len__(self) -> int:
        return int(self._firsts[-1])

    def close(self) -> None:
        self._executor.shutdown(cancel_futures=True)

    @cached_property
    def slices(self) -> Ints:
        return np.concatenate([np.empty(0, np.int64), *(s.slices for s in self.sources)])

    def strata(self) -> tuple[Ints, Floats, Ints]:
        """Each offer's kind, its size, and the number of its source."""
        kinds, sizes = zip(*(source.strata() for source in self.sources), strict=True)
        numbers = np.repeat(np.arange(len(self.sources)), np.diff(self._firsts))
        return np.concatenate(kinds), np.concatenate(sizes), numbers

    def zones(self, locations: Sequence[str]) -> Ints:
        """For each offer, one more than its location's place among these, or else zero."""
        zones = np.zeros(len(self), np.int64)
        numbers: dict[str | None, int] = {
            name: zone for zone, name in enumerate(locations, start=1)
        }
        for source, first in zip(self.sources if numbers else (), self._firsts, strict=False):
            own = [numbers.get(location, 0) for location in source.locations or ()]
            zones[first : first + len(own)] = own
        return zones

    def pin(self, schedules: Mapping[str, Schedule]) -> None:
        """Hold these offers to these schedules. Raises `InputError` if one does not fit."""
        ids = (offer_id for source in self.sources for offer_id in source.ids) if schedules else ()
        found = {offer_id: index for index, offer_id in enumerate(ids) if offer_id in schedules}
        if unknown := schedules.keys() - found.keys():
            raise InputError(f'a manual schedule is for "{min(unknown)}", which is no offer')
        for offer_id, index in found.items():
            source, local = self.locate(index)
            if breach := first_breach(source.offer(local), schedules[offer_id]):
                raise InputError(f'the manual schedule for "{offer_id}" breaks {breach}')
        self.pins = {index: schedules[offer_id] for offer_id, index in found.items()}

    def part(self, indices: Ints) -> Part:
        """The offers at these indices, which belong to one source."""
        source, local = self.locate(int(indices[0]))
        return Part(source, indices - (indices[0] - local), indices, self.grid, self.pins)

    def locate(self, index: int) -> tuple[OfferSource, int]:
        number = int(np.searchsorted(self._firsts, index, side="right")) - 1
        return self.sources[number], index - int(self._firsts[number])

    def each(self, work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """The results in order. Few are ahead of the reader, so memory stays flat."""
        running: deque[Future[Result]] = deque()
        for item in items:
            running.append(self._executor.submit(work, item))
            if len(running) > 4 * self.threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()

    def map(self, work: Callable[[Part], Result], indices: Ints) -> Iterator[Result]:
        """Build the offers at these ascending indices part by part, and do the work on each."""
        return self.each(lambda build: work(build()), self._builders(indices))

    def parts(self, indices: Ints) -> Iterator[Part]:
        return (build() for build in self._builders(indices))

    def _builders(self, indices: Ints) -> Iterator[Callable[[], Part]]:
        owned = np.split(indices, np.searchsorted(indices, self._firsts[1:-1]))
        for source, own in zip(self.sources, owned, strict=True):
            least = _SMALLEST_SLOW_PART if source.slow else _SMALLEST_PART
            size = min(max(len(own) // 16, least), _LARGEST_PART)
            for chosen in np.array_split(own, -(-len(own) // size)) if len(own) else ():
                yield partial(self.part, chosen)
