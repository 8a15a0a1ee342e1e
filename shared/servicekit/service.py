"""A service at run time: its settings, clock, database and runner."""

from contextlib import ExitStack, closing
from functools import partial
from typing import Annotated

from fastapi import Depends, Request
from sqlalchemy import select

from servicekit import tokens
from servicekit.blueprint import KIT_HISTORY, Blueprint
from servicekit.clock import SYSTEM_CLOCK, Clock
from servicekit.database import Database
from servicekit.history import migrate
from servicekit.runner import Runner
from servicekit.settings import ServiceSettings

_ADMIN_GRANT = tokens.Grant(role=tokens.ADMIN)


class Service:
    """Opens and migrates the database, or raises `StartupError`. It is `app.state.service`."""

    def __init__(self, blueprint: Blueprint, settings: ServiceSettings, clock: Clock) -> None:
        self.blueprint, self.settings, self.clock = blueprint, settings, clock
        with ExitStack() as opened:
            self.database = opened.enter_context(closing(Database(blueprint.name, settings)))
            migrate(self.database, (KIT_HISTORY, blueprint.history))
            self.first_admin_token = self._issue_first_token()
            """Set on the very first start only. The launcher must show it, or it is lost."""
            self.resources = opened.pop_all()
            """Closed when the app stops."""
        self.runner = Runner(
            self.database,
            clock,
            [partial(hook, self) for hook in blueprint.periodic],
            {kind: partial(handler, self) for kind, handler in blueprint.jobs.items()},
        )

    def run_due(self) -> None:
        """Do the periodic work, then every job that is due, and return when all is done."""
        self.runner.run_due()

    def _issue_first_token(self) -> str | None:
        with self.database.write() as db:
            if db.scalar(select(tokens.Token.id).limit(1)):
                return None
            return tokens.issue(db, _ADMIN_GRANT, self.clock.now())[1]


def issue_admin_token(blueprint: Blueprint, settings: ServiceSettings) -> str:
    """A new admin token, for whoever can open the database. The service may be running."""
    service = Service(blueprint, settings, SYSTEM_CLOCK)
    with service.resources, service.database.write() as db:
        return service.first_admin_token or tokens.issue(db, _ADMIN_GRANT, service.clock.now())[1]


async def _service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


Running = Annotated[Service, Depends(_service_of)]
"""A route's service: `with service.database.write() as db: ...`."""
