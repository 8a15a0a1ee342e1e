"""A `Blueprint` describes a service; a `Service` runs it with settings, a clock and a database."""

import gc
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from fastapi import APIRouter, Depends, Request
from sqlalchemy import MetaData, select
from sqlalchemy.orm import Session

from servicekit import tokens
from servicekit.audit import Pseudonymise
from servicekit.callers import CallerCache
from servicekit.clock import SYSTEM_CLOCK, Clock, ShiftedClock
from servicekit.columns import KitTable
from servicekit.database import Database
from servicekit.encryption import WrongKey, use_keys
from servicekit.errors import StartupError
from servicekit.jobs import Job
from servicekit.metrics import Gauges
from servicekit.migration_history import MigrationHistory, migrate
from servicekit.retention import Retention, Sweep
from servicekit.runner import Runner
from servicekit.sampled_audit import SampledAuditLog
from servicekit.settings import ServiceSettings

if TYPE_CHECKING:
    from servicekit.broker import Broker

KIT_HISTORY = MigrationHistory("servicekit", KitTable.metadata)
_ADMIN_GRANT = tokens.Grant(role=tokens.ADMIN)


@dataclass(frozen=True, kw_only=True)
class Blueprint:
    """The description of one service: its tables, routes, pages, periodic work and jobs.

    Keep it as `BLUEPRINT` in `<name>.app`, where `python -m servicekit` looks for it.
    """

    name: str
    """The service's package. It also names its database file and its migrations."""
    title: str
    metadata: MetaData
    grant: type[tokens.Grant]
    """The body of `POST /v1/tokens`."""
    routers: Sequence[APIRouter]
    """Served under `/v1`. A route's function name is its operation id."""
    pages: Path | None = None
    """The folder of its console's scripts."""
    periodic: Sequence[Callable[["Service"], None]] = ()
    """Called in order, about once a second. Each finds out for itself whether anything is due."""
    jobs: Mapping[str, Callable[["Service", Job], None]] = field(default_factory=dict)
    """By kind. A job may run twice. An `InputError` fails it for good; other errors retry it."""
    lanes: Mapping[str, Collection[str]] = field(default_factory=dict)
    """Long kinds of job, by the name of their lane. Each lane runs beside all other work."""
    pseudonymise: Pseudonymise = field(default=lambda _db, ids: ids)
    sampled_operations: Collection[str] = ()
    """Operations so frequent that the audit log takes only each token's first in an hour."""
    sweeps: Sequence[Sweep] = ()
    """Each drops some kind of old rows."""
    gauges: Gauges = field(default=lambda _db, _now: ())
    after_restore: Callable[[Session], None] = field(default=lambda _db: None)

    @property
    def history(self) -> MigrationHistory:
        return MigrationHistory(self.name, self.metadata)


class Service:
    """Opens and migrates the database, or raises `StartupError`. It is `app.state.service`."""

    def __init__(
        self,
        blueprint: Blueprint,
        settings: ServiceSettings,
        clock: Clock,
        *,
        shows_token: bool = True,
    ) -> None:
        if settings.clock_shift_file:
            clock = ShiftedClock(settings.clock_shift_file)
        shows_token &= settings.first_token
        self.blueprint, self.settings, self.clock = blueprint, settings, clock
        with ExitStack() as opened:
            self.database = opened.enter_context(closing(Database(blueprint.name, settings)))
            self.broker = self._open_broker(opened)
            migrate(self.database, (KIT_HISTORY, blueprint.history))
            self._use_secret_key()
            self.first_admin_token = self._issue_first_token() if shows_token else None
            """Set on the very first start only. The launcher must show it, or it is lost."""
            self.resources = opened.pop_all()
            """Closed when the app stops."""
        self.callers, self.sampled_audit = (
            CallerCache(self.database),
            SampledAuditLog(self.database),
        )
        self.resources.callback(self.sampled_audit.flush)
        retention = Retention(self.database, clock, settings, blueprint.sweeps)
        self.runner = Runner(
            self.database,
            clock,
            [*(partial(hook, self) for hook in blueprint.periodic), retention.step],
            {kind: partial(handler, self) for kind, handler in blueprint.jobs.items()},
            blueprint.lanes,
            self.broker.top_up if self.broker else None,
            timedelta(seconds=settings.lease_seconds),
        )

    def run_due(self) -> None:
        """Do the periodic work, then every job that is due, and return when all is done."""
        self.runner.run_due()

    def _open_broker(self, opened: ExitStack) -> "Broker | None":
        name, url = self.blueprint.name, self.settings.broker_url
        if not url:
            return None
        if not self.database.is_postgres:
            raise StartupError(f"a broker needs PostgreSQL: set {name.upper()}_DATABASE_URL too")
        from servicekit.broker import Broker  # Celery is slow to import.

        return opened.enter_context(closing(Broker(name, url)))

    def _use_secret_key(self) -> None:
        keys = [key for key in self.settings.secret_key.split(",") if key]
        dialects = (self.database.engine.dialect, self.database.writer.dialect)
        try:
            with self.database.write() as db:
                use_keys(db, self.blueprint.metadata, keys, *dialects)
        except WrongKey:
            variable = f"{self.blueprint.name.upper()}_SECRET_KEY"
            raise StartupError(
                f"set {variable} to the key that sealed the stored secrets"
            ) from None

    def _issue_first_token(self) -> str | None:
        with self.database.write() as db:
            if db.scalar(select(tokens.Token.id).filter_by(role=tokens.ADMIN).limit(1)):
                return None
            return tokens.issue(db, _ADMIN_GRANT, self.clock.now())[1]


def migrate_database(blueprint: Blueprint, settings: ServiceSettings) -> str:
    """Returns where the database is. The first token is left for the first start to show."""
    with closing(Database(blueprint.name, settings)) as database:
        migrate(database, (KIT_HISTORY, blueprint.history))
        return database.location


def run_worker(
    blueprint: Blueprint, settings: ServiceSettings, ready_file: Path | None = None
) -> None:
    """Run jobs as the broker announces them, until SIGTERM or SIGINT."""
    if not blueprint.jobs:
        raise StartupError(f"{blueprint.name} has no jobs, so it needs no worker")
    if not settings.broker_url:
        raise StartupError(f"a worker needs Redis: set {blueprint.name.upper()}_BROKER_URL")
    service = Service(blueprint, settings, SYSTEM_CLOCK, shows_token=False)
    assert service.broker
    with service.resources, service.runner.lanes_in_background():
        gc.freeze()  # Spares the collector all imported code.
        service.broker.work(service.runner.run_next_job, ready_file)


async def _service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


CurrentService = Annotated[Service, Depends(_service_of)]
"""A route's service: `with service.database.write() as db: ...`."""
