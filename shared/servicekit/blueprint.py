"""What sets one service apart from the others."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from fastapi import APIRouter
from sqlalchemy import MetaData
from sqlalchemy.orm import Session

from servicekit.audit import Pseudonymise
from servicekit.columns import KitTable
from servicekit.history import History
from servicekit.jobs import Job
from servicekit.metrics import Gauges
from servicekit.retention import Sweep
from servicekit.tokens import Grant

if TYPE_CHECKING:
    from servicekit.service import Service

KIT_HISTORY = History("servicekit", KitTable.metadata)


@dataclass(frozen=True, kw_only=True)
class Blueprint:
    """Keep it as `BLUEPRINT` in `<name>.app`, where `python -m servicekit` looks for it."""

    name: str
    """The service's package. It also names its database file and its migrations."""
    title: str
    metadata: MetaData
    grant: type[Grant]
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
    routine_posts: Collection[str] = ()
    """Operations so frequent that the audit log takes only each token's first in an hour."""
    sweeps: Sequence[Sweep] = ()
    """Each drops some kind of old rows."""
    gauges: Gauges = field(default=lambda _db, _now: ())
    after_restore: Callable[[Session], None] = field(default=lambda _db: None)

    @property
    def history(self) -> History:
        return History(self.name, self.metadata)
