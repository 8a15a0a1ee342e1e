"""The in-process runner of periodic work and jobs."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from threading import Event, Lock, Thread

from flexoffer.errors import InputError
from servicekit.clock import Clock
from servicekit.database import Database
from servicekit.jobs import Job, lease_next

_POLL_SECONDS = 1.0

logger = logging.getLogger(__name__)


class Runner:
    def __init__(
        self,
        database: Database,
        clock: Clock,
        periodic: Sequence[Callable[[], None]],
        handlers: Mapping[str, Callable[[Job], None]],
    ) -> None:
        self._database, self._clock = database, clock
        self._periodic, self._handlers = periodic, handlers
        self._one_pass_at_a_time = Lock()
        self._stopping = Event()

    def run_due(self) -> None:
        with self._one_pass_at_a_time:
            for hook in self._periodic:
                with _failure_logged("Periodic work"):
                    hook()
            while not self._stopping.is_set() and (job := self._lease()):
                self._run(job)

    @contextmanager
    def in_background(self) -> Iterator[None]:
        """Keep running what is due. Leaving the block waits for the job in hand."""
        thread = Thread(target=self._poll, name="jobs", daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._stopping.set()
            thread.join()
            self._stopping.clear()

    def _poll(self) -> None:
        while not self._stopping.is_set():
            with _failure_logged("The job runner"):
                self.run_due()
            self._stopping.wait(_POLL_SECONDS)

    def _lease(self) -> Job | None:
        with self._database.write() as db:
            return lease_next(db, self._clock.now())

    def _run(self, job: Job) -> None:
        failure: Exception | None = None
        try:
            self._handlers[job.kind](job)
        except Exception as error:
            logger.exception("Job %d (%s) failed", job.id, job.kind)
            failure = error
        with self._database.write() as db:
            stored, now = db.get_one(Job, job.id), self._clock.now()
            if stored.attempts != job.attempts:
                return  # The lease ran out, and the job is another runner's now.
            if failure is None:
                stored.finish(now)
            elif isinstance(failure, InputError):
                stored.finish(now, str(failure))
            else:
                stored.retry_later(now, f"{type(failure).__name__}; the log has the cause")


@contextmanager
def _failure_logged(what: str) -> Iterator[None]:
    try:
        yield
    except Exception:
        logger.exception("%s failed", what)
