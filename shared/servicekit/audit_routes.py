"""The route by which an admin reads the audit log."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Depends, Query
from sqlalchemy import select

from flexoffer.fields import Instant, Key
from flexoffer.messages import Reply
from servicekit.audit import AuditRow
from servicekit.auth import allow
from servicekit.paging import Page, Paging
from servicekit.service import CurrentService

router = APIRouter(tags=["audit"], dependencies=[Depends(allow())])


class AuditEntry(Reply, from_attributes=True):
    number: int
    at: datetime
    token_id: int | None
    """Who did it. Null for the `fmts` command and a GOFLEX agent, which have no such token."""
    role: str | None
    operation: str
    """The route's operation id."""
    pseudonym: str | None
    """Whose data it was."""
    ids: dict[str, str]
    """What it was done to."""


@router.get("/audit")
def list_audit_entries(
    paging: Paging,
    service: CurrentService,
    token_id: Annotated[int | None, Query(ge=1, le=2**53)] = None,
    operation: Key | None = None,
    pseudonym: Key | None = None,
    start: Instant | None = None,
    end: Instant | None = None,
) -> Page[AuditEntry]:
    """The changes made from `start` and before `end`, oldest first."""
    filters = {"token_id": token_id, "operation": operation, "pseudonym": pseudonym}
    query = select(AuditRow).filter_by(**{name: value for name, value in filters.items() if value})
    if start:
        query = query.where(AuditRow.at >= start)
    if end:
        query = query.where(AuditRow.at < end)
    service.sampled_audit.flush()
    with service.database.read() as db:
        return paging.fetch(db, query, AuditRow.number, AuditEntry.model_validate)
