"""Runs periodic work and jobs. Each lane, a separate queue for long jobs, has its own thread."""

import logging
import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from datetime import timedelta
from functools import partial
from threading import Event, Lock, Thread

from sqlalchemy.exc import OperationalError

from flexoffer.errors import InputError
from servicekit.advisory_locks import advisory_lock
from servicekit.clock import Clock
from servicekit.database import Database
from servicekit.jobs import EVERY_JOB, Job, Lane, count_free_to_start, lease_next, renew_lease
from servicekit.logs import caused_by
from servicekit.postgres import Leadership

_POLL_SECONDS = 1.0
_RENEWALS_PER_LEASE = 4

logger = logging.getLogger(__name__)


class Runner:
    def __init__(
        self,
        database: Database,
        clock: Clock,
        periodic: Sequence[Callable[[], None]],
        handlers: Mapping[str, Callable[[Job], None]],
        lanes: Mapping[str, Collection[str]],
        wake_workers: Callable[[int], None] | None,
        lease: timedelta,
    ) -> None:
        self._wake_workers, self._lease_span = wake_workers, lease
        self._database, self._clock = database, clock
        self._periodic, self._handlers = periodic, handlers
        self._lanes = {name: Job.kind.in_(sorted(kinds)) for name, kinds in lanes.items()}
        self._lane_of = {kind: name for name, kinds in lanes.items() for kind in kinds}
        self._main_lane = Job.kind.not_in(sorted(self._lane_of))
        self._one_pass_at_a_time = Lock()
        self._one_job_at_a_time = {name: Lock() for name in lanes}
        self._stopping = Event()

    def run_due(self) -> None:
        """Run the periodic work and all due jobs of every lane, in order, in this thread."""
        with ExitStack() as held:
            for lock in self._one_job_at_a_time.values():
                held.enter_context(lock)
            self._run_pass(EVERY_JOB)

    def run_next_job(self) -> None:
        """A worker's answer to a wake-up. There may be nothing left to do."""
        if job := self._lease(self._main_lane, among_workers=True):
            self._run(job)

    def in_background(self) -> AbstractContextManager[None]:
        """Keep running what is due. Leaving the block waits for the jobs in hand."""
        return self._threads(self._poll, with_lanes=self._wake_workers is None)

    def lanes_in_background(self) -> AbstractContextManager[None]:
        """For a worker, which so stays free to answer wake-ups."""
        return self._threads(with_lanes=True)

    @contextmanager
    def _threads(self, *loops: Callable[[], None], with_lanes: bool) -> Iterator[None]:
        if with_lanes:
            loops += tuple(partial(self._poll_lane, name) for name in self._lanes)
        threads = [Thread(target=loop, name="jobs", daemon=True) for loop in loops]
        for thread in threads:
            thread.start()
        try:
            yield
        finally:
            self._stopping.set()
            for thread in threads:
                thread.join()
            self._stopping.clear()

    def _poll_lane(self, name: str) -> None:
        lane = self._lanes[name]
        while not self._stopping.is_set():
            with _failure_logged(f"The runner of {name}"), self._one_job_at_a_time[name]:
                # Counting takes no write lock, and most of the time there is none.
                if self._count(lane) and (job := self._lease(lane, among_workers=True)):
                    self._run(job)
                    continue
            self._stopping.wait(_POLL_SECONDS)

    def _poll(self) -> None:
        # Replicas share PostgreSQL. One keeps the lead, since periodic work may hold state.
        leadership = Leadership(self._database.url) if self._database.is_postgres else None
        while not self._stopping.is_set():
            with _failure_logged("The job runner"):
                if leadership is None or leadership.claim():
                    self._lead()
            self._stopping.wait(_POLL_SECONDS)
        if leadership:
            leadership.resign()

    def _lead(self) -> None:
        if self._wake_workers is None:
            self._run_pass(self._main_lane)
            return
        with self._one_pass_at_a_time:
            self._run_periodic()
        if due_jobs := self._count(self._main_lane):
            self._wake_workers(due_jobs)

    def _run_pass(self, lane: Lane) -> None:
        with self._one_pass_at_a_time:
            self._run_periodic()
            while not self._stopping.is_set() and (job := self._lease(lane)):
                self._run(job)

    def _run_periodic(self) -> None:
        for hook in self._periodic:
            with caused_by(None), _failure_logged("Periodic work"):
                hook()

    def _count(self, lane: Lane) -> int:
        with self._database.read() as db:
            return count_free_to_start(db, self._clock.now(), lane)

    def _lease(self, lane: Lane, *, among_workers: bool = False) -> Job | None:
        with self._database.write() as db:
            now = self._clock.now()
            return lease_next(db, now, self._lease_span, lane, among_workers=among_workers)

    @contextmanager
    def _renewing_lease(self, job: Job) -> Iterator[None]:
        """Keep renewing the job's lease, or an idle worker would take over a long job."""
        done = Event()

        def renew() -> None:
            while not done.wait(self._lease_span.total_seconds() / _RENEWALS_PER_LEASE):
                with _failure_logged("Renewing a lease"), self._database.write() as db:
                    renew_lease(db, job, self._clock.now(), self._lease_span)

        thread = Thread(target=renew, name="lease", daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()

    def _run(self, job: Job) -> None:
        with caused_by(job.request_id), self._renewing_lease(job):
            self._record(job, self._attempt(job))

    def _attempt(self, job: Job) -> Exception | None:
        began = time.perf_counter()
        about = {"job_id": job.id, "kind": job.kind, "attempt": job.attempts}
        lane = self._lane_of.get(job.kind)
        subject = f"{job.subject}\n{lane}" if lane else job.subject
        try:
            with advisory_lock(self._database, subject, wait=True):
                self._handlers[job.kind](job)
        except Exception as error:
            logger.exception("Job %d (%s) failed", job.id, job.kind, extra=about)
            return error
        about["seconds"] = round(time.perf_counter() - began, 3)
        logger.info("Job %d (%s) succeeded", job.id, job.kind, extra=about)
        return None

    def _record(self, job: Job, failure: Exception | None) -> None:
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
    except OperationalError as error:
        logger.error("%s failed, as the database is not available: %s", what, error.orig)
    except Exception:
        logger.exception("%s failed", what)
