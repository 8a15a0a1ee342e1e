"""`fmts demo --keep`: a town's services, filled by most of a day and then left running."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from time import monotonic, sleep

from fmts.demo.day import Day
from fmts.demo.kept.town import Town
from fmts.demo.kept.week import week_of
from fmts.demo.stage import Progress, Stage

HOME_COUNT = 16
_LEAD_IN_SLICES = 2
_SHARE_PLAYED = 0.65
"""A whole day is left in the afternoon, with its evening peak still ahead."""


@contextmanager
def filled(day: Day, progress: Progress) -> Iterator[Town]:
    with Stage(week_of(day), _LEAD_IN_SLICES) as stage:
        town = Town(stage)
        stage.play(town.turns, progress, day.grid.time(round(_SHARE_PLAYED * day.grid.slices)))
        yield town


def keep_running(town: Town) -> None:
    """Until interrupted. The simulated clock goes on at the pace of the real one."""
    clock, began = town.stage.clock, monotonic()
    start = clock.now()
    while True:
        sleep(1)
        clock.set(start + timedelta(seconds=monotonic() - began))
        for served in town.turns(clock.now()):
            served.service.run_due()
