"""`fmts demo --keep`: run a town's services through most of a day, and leave them running."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from time import monotonic, sleep

from fmts.simulation.demo.day import Day
from fmts.simulation.demo.deployment import Deployment, Progress
from fmts.simulation.demo.live.town import Town
from fmts.simulation.demo.live.week import week_of

HOME_COUNT = 16
_LEAD_IN_SLICES = 2
_SHARE_SIMULATED = 0.65
"""A whole day is left in the afternoon, with its evening peak still ahead."""


@contextmanager
def start_town(day: Day, progress: Progress) -> Iterator[Town]:
    """Start the services, and simulate the first part of the day to fill them with data."""
    with Deployment(week_of(day), _LEAD_IN_SLICES) as deployment:
        town = Town(deployment)
        deployment.run(
            town.turns, progress, day.grid.time(round(_SHARE_SIMULATED * day.grid.slices))
        )
        yield town


def keep_running(town: Town) -> None:
    """Move the simulated clock at the pace of the real one, until interrupted."""
    clock, began = town.deployment.clock, monotonic()
    start = clock.now()
    while True:
        sleep(1)
        clock.set(start + timedelta(seconds=monotonic() - began))
        for running in town.turns(clock.now()):
            running.service.run_due()
