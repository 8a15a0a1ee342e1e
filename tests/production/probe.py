"""A service whose job is not idempotent, so that a second run would show. Run it for a worker."""

import signal
import time
from pathlib import Path
from threading import Event

from servicekit.columns import KitTable
from servicekit.service import Blueprint, run_worker
from servicekit.settings import ServiceSettings
from servicekit.tokens import Grant


def add_a_line(_service, job):
    with Path(job.subject).open("a") as file:
        file.write("done\n")


def hang_at_first(service, job):
    if job.attempts == 1:
        Event().wait()
    add_a_line(service, job)


def wait_for_the_word(service, job):
    while not Path(f"{job.subject}.go").exists():
        time.sleep(0.01)
    add_a_line(service, job)


def stop_midway(service, job):
    signal.raise_signal(signal.SIGTERM)
    add_a_line(service, job)


BLUEPRINT = Blueprint(
    name="servicekit",
    title="Probe",
    metadata=KitTable.metadata,
    grant=Grant,
    routers=(),
    jobs={"add": add_a_line, "hang": hang_at_first, "stop": stop_midway, "wait": wait_for_the_word}
    | {"study": wait_for_the_word},
    lanes={"studies": {"study"}},
)

if __name__ == "__main__":
    run_worker(BLUEPRINT, ServiceSettings())
