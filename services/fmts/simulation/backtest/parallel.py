"""Split a backtest's homes among processes. They share only prices and weather."""

import multiprocessing
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ProcessPoolExecutor, wait
from itertools import count
from typing import Any, TypeVar

from flexoffer.cores import usable_cores
from fmts.simulation.backtest.loop import BacktestRecord, simulate
from fmts.simulation.backtest.results import device_kind
from fmts.simulation.backtest.setup import Backtest

Result = TypeVar("Result")
Work = Callable[[Backtest, Callable[[], None]], Result]
"""It calls its second argument after each slice."""
Progress = Callable[[float], None]

_MIN_DEVICE_SLICES = 15_000
"""Less work than this does not pay for starting a process."""
_slices_done: Any = None


def simulate_in_parallel(backtest: Backtest, progress: Progress) -> BacktestRecord:
    record, *others = map_homes(simulate, backtest, progress)
    for other in others:
        record.add(other)
    return record


def map_homes(work: Work[Result], backtest: Backtest, progress: Progress) -> list[Result]:
    """Do the work for groups of homes, one to a core, and return each group's result."""
    slices = backtest.grid.slices + 1
    worthwhile = len(backtest.devices) * slices // _MIN_DEVICE_SLICES
    if (workers := min(usable_cores(), len(backtest.homes), worthwhile)) <= 1:
        done = count(1)
        return [work(backtest, lambda: progress(next(done) / slices))]
    # Alike homes are dealt out in turn, so that the groups take equally long.
    homes = sorted(
        backtest.homes, key=lambda home: [device_kind(device) for device in home.devices]
    )
    context = multiprocessing.get_context("spawn")
    counter = context.Value("q", 0)
    with ProcessPoolExecutor(workers, context, _set_counter, (counter,)) as pool:
        groups = (backtest.of_homes(homes[n::workers]) for n in range(workers))
        jobs = [pool.submit(work, group, _count_slice) for group in groups]
        try:
            while wait(jobs, 0.5, FIRST_EXCEPTION).not_done:
                progress(counter.value / (workers * slices))
                for job in filter(lambda job: job.done(), jobs):
                    job.result()
        finally:
            counter.value = -1 if any(not job.done() for job in jobs) else counter.value
        return [job.result() for job in jobs]


def _set_counter(counter: Any) -> None:
    global _slices_done
    _slices_done = counter


def _count_slice() -> None:
    with _slices_done.get_lock():
        if _slices_done.value < 0:
            raise RuntimeError("the simulation was stopped")
        _slices_done.value += 1
