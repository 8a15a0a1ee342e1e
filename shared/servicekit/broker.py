"""Wakes job workers through Celery on Redis.

A message only says that some job is due, so it may be lost or delivered twice.
"""

import logging
from collections.abc import Callable
from pathlib import Path
from urllib.parse import urlsplit

from celery import Celery, bootsteps
from kombu.exceptions import OperationalError
from redis import RedisError

from servicekit.errors import StartupError

_TASK = "run_next_job"
_TIMEOUT_SECONDS = 2

logger = logging.getLogger(__name__)


class Broker:
    """One service's queue of wake-ups. Services can share a Redis."""

    def __init__(self, name: str, url: str) -> None:
        if not _is_redis_url(url):
            raise StartupError(
                f"{name} cannot use its broker URL: write it as redis://:password@host:port/0, "
                "with the password percent-encoded"
            )
        self._queue = f"fmts.{name}"
        self._celery = Celery(name, set_as_current=False)
        self._celery.conf.update(
            broker_read_url=url,
            broker_write_url=url,
            broker_connection_max_retries=None,
            broker_connection_retry_on_startup=True,
            broker_transport_options={
                "socket_connect_timeout": _TIMEOUT_SECONDS,
                "socket_keepalive": True,
            },
            task_default_queue=self._queue,
            task_ignore_result=True,
            # It has no effect with early acks, but Celery warns at each outage while it is unset.
            worker_cancel_long_running_tasks_on_connection_loss=True,
            worker_enable_remote_control=False,
            worker_hijack_root_logger=False,
            # With a limit, kombu frees a message's slot only once Redis has taken its ack, and
            # Celery swallows a failed one: the worker would never read again. It needs no limit,
            # since the solo pool reads nothing while a job runs.
            worker_prefetch_multiplier=0,
        )

    def top_up(self, due_jobs: int) -> None:
        """Fill the queue to one wake-up for each due job, which replaces any that were lost."""
        impatient = {"socket_timeout": _TIMEOUT_SECONDS, "max_retries": 0}
        try:
            with self._celery.connection_for_write(transport_options=impatient) as connection:
                waiting = connection.default_channel.queue_declare(self._queue).message_count
                for _ in range(due_jobs - waiting):
                    self._celery.send_task(_TASK, connection=connection, retry=False)
        except (OperationalError, RedisError) as error:
            logger.error("Redis is not available, so jobs are waiting: %s", error)

    def work(self, run_next_job: Callable[[], object], ready_file: Path | None = None) -> None:
        """Answer wake-ups until SIGTERM or SIGINT. Call it in the main thread."""
        if ready_file:
            self._celery.steps["consumer"].add(_present_while_connected(ready_file))

        def wake_up() -> None:
            run_next_job()

        self._celery.task(wake_up, name=_TASK, shared=False)
        # No fork: it would kill numba's threads and share the database's connections.
        self._celery.Worker(
            pool="solo",
            concurrency=1,
            quiet=True,
            redirect_stdouts=False,
            without_gossip=True,
            without_heartbeat=True,
            without_mingle=True,
        ).start()

    def close(self) -> None:
        self._celery.close()


def _present_while_connected(file: Path) -> type:
    try:
        file.touch()
        file.unlink()
    except OSError as error:
        raise StartupError(f"cannot write {file}: {error.strerror}") from None

    class ReadyFile(bootsteps.StartStopStep):  # type: ignore[misc]
        requires = ("celery.worker.consumer.tasks:Tasks",)

        def start(self, _consumer: object) -> None:
            file.touch()

        def stop(self, _consumer: object) -> None:
            file.unlink(missing_ok=True)

        shutdown = stop

    return ReadyFile


def _is_redis_url(url: str) -> bool:
    """Celery logs the URL, and masks a password only where it belongs."""
    try:
        parts = urlsplit(url)
        addressed = bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False
    stray = "@" in parts.path + parts.query + parts.fragment or "password" in parts.query
    return parts.scheme in ("redis", "rediss") and addressed and not stray
