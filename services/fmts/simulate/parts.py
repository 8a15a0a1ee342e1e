"""Homes that share only prices and weather can be simulated apart, on every core."""

import multiprocessing
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ProcessPoolExecutor, wait
from dataclasses import replace
from itertools import count
from typing import Any, TypeVar

from flexoffer.engine.pool import usable_cores
from fmts.simulate.loop import Run, simulate
from fmts.simulate.study import Study

Result = TypeVar("Result")
Work = Callable[[Study, Callable[[], None]], Result]
"""It calls its second argument after each slice."""
Progress = Callable[[float], None]

_LEAST_DEVICE_SLICES = 15_000
"""Less work than this does not pay for starting a process."""
_slices_done: Any = None


def simulate_in_parts(study: Study, progress: Progress) -> Run:
    run, *others = in_parts(simulate, study, progress)
    for other in others:
        run.add(other)
    return run


def in_parts(work: Work[Result], study: Study, progress: Progress) -> list[Result]:
    slices = study.grid.slices + 1
    worthwhile = len(study.devices) * slices // _LEAST_DEVICE_SLICES
    if (workers := min(usable_cores(), len(study.homes), worthwhile)) <= 1:
        done = count(1)
        return [work(study, lambda: progress(next(done) / slices))]
    # Alike homes are dealt out in turn, so that the parts take equally long.
    homes = sorted(study.homes, key=lambda home: [_kind(device) for device in home.devices])
    context = multiprocessing.get_context("spawn")
    counter = context.Value("q", 0)
    with ProcessPoolExecutor(workers, context, _share, (counter,)) as pool:
        parts = (replace(study, homes=homes[n::workers]) for n in range(workers))
        jobs = [pool.submit(work, part, _advance) for part in parts]
        try:
            while wait(jobs, 0.5, FIRST_EXCEPTION).not_done:
                progress(counter.value / (workers * slices))
                for job in filter(lambda job: job.done(), jobs):
                    job.result()
        finally:
            counter.value = -1 if any(not job.done() for job in jobs) else counter.value
        return [job.result() for job in jobs]


def _kind(device: Any) -> str:
    return f"{device.type} {getattr(device, 'sg_ready', None)}"


def _share(counter: Any) -> None:
    global _slices_done
    _slices_done = counter


def _advance() -> None:
    with _slices_done.get_lock():
        if _slices_done.value < 0:
            raise RuntimeError("the simulation was stopped")
        _slices_done.value += 1
