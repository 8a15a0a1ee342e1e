"""The audit log, which records who changed what.

An entry commits with its change, so neither exists without the other.
"""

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
class AuditedRequest:
    """The current request, as the audit log sees it. While `due`, the next commit records it."""

    caller: Caller
    now: Callable[[], datetime]
    pseudonymise: Pseudonymise
    operation: str = ""
    ids: Ids = field(default_factory=dict)
    due: bool = False

    def record(self, db: Session, at: datetime) -> None:
        ids = self.pseudonymise(db, {**self.caller.scope, **self.ids})
        record(db, self.operation, ids, at, self.caller)


CURRENT_REQUEST: ContextVar[AuditedRequest | None] = ContextVar("audited_request", default=None)


def note(**ids: object) -> None:
    """Add to the request's entry what its path does not say, such as a new row's id."""
    if audited := CURRENT_REQUEST.get():
        audited.ids |= {name: str(value) for name, value in ids.items()}


@event.listens_for(Session, "before_commit")
def _record_the_request(db: Session) -> None:
    record_request(db, CURRENT_REQUEST.get())


def record_request(db: Session, audited: AuditedRequest | None) -> None:
    """Write a request's audit entry, if it is still due.

    A commit does this for its own request. One that serves several must do it for each.
    """
    if audited and audited.due:
        audited.due = False
        audited.record(db, audited.now())
