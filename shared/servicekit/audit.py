"""Who changed what. An entry commits with its change, so neither exists without the other."""

from collections.abc import Callable, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from sqlalchemy import event, insert
from sqlalchemy.orm import Mapped, Session, mapped_column

from servicekit.callers import Caller
from servicekit.columns import KitTable

PSEUDONYM = "pseudonym"
Ids = dict[str, str]
Pseudonymise = Callable[[Session, Ids], Ids]
"""Takes out of a request's ids those that may name a person, and adds that one's `pseudonym`."""

_MOST_REMEMBERED = 100_000


class AuditRow(KitTable):
    """Rows are only added, and dropped when they are old."""

    __tablename__ = "audit"

    number: Mapped[int] = mapped_column(primary_key=True)
    at: Mapped[datetime] = mapped_column(index=True)
    token_id: Mapped[int | None]
    role: Mapped[str | None]
    operation: Mapped[str]
    pseudonym: Mapped[str | None] = mapped_column(index=True)
    ids: Mapped[dict[str, Any]]


def record(
    db: Session, operation: str, ids: Mapping[str, str], now: datetime, by: Caller | None = None
) -> None:
    row = {
        "at": now,
        "token_id": by and by.token_id,
        "role": by and by.role,
        "operation": operation,
        "pseudonym": ids.get(PSEUDONYM),
        "ids": {name: value for name, value in ids.items() if name != PSEUDONYM},
    }
    db.connection().execute(insert(AuditRow), row)


@dataclass
class Act:
    """The request in hand. Once it has an `operation`, the next commit records it."""

    caller: Caller
    now: Callable[[], datetime]
    pseudonymise: Pseudonymise
    operation: str | None = None
    ids: Ids = field(default_factory=dict)
    recorded: bool = False


ACT: ContextVar[Act | None] = ContextVar("act", default=None)


def note(**ids: object) -> None:
    """Add to the request's entry what its path does not say, such as a new row's id."""
    if act := ACT.get():
        act.ids |= {name: str(value) for name, value in ids.items()}


@event.listens_for(Session, "before_commit")
def _record_the_request(db: Session) -> None:
    if (act := ACT.get()) and act.operation and not act.recorded:
        act.recorded = True
        ids = act.pseudonymise(db, {**act.caller.scope, **act.ids})
        record(db, act.operation, ids, act.now(), act.caller)


class Routine:
    """Which posts of bulk data the log has already got in this hour."""

    def __init__(self) -> None:
        self._seen: set[int] = set()

    def knows(self, act: Act) -> bool:
        return self._key(act) in self._seen

    def add(self, act: Act) -> None:
        if len(self._seen) >= _MOST_REMEMBERED:
            self._seen.clear()
        self._seen.add(self._key(act))

    def _key(self, act: Act) -> int:
        hour = act.now().timestamp() // 3600
        return hash((act.caller.token_id, act.operation, hour, *act.ids.values()))
