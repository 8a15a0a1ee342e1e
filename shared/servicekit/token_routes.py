"""The routes by which an admin issues, lists, expires and revokes tokens."""

from datetime import datetime
from typing import Any

from fastapi import APIRouter, Depends
from pydantic import create_model
from sqlalchemy import select

from flexoffer.fields import Instant, Model
from flexoffer.messages import Reply
from servicekit import audit, tokens
from servicekit.auth import allow
from servicekit.paging import Page, Paging, RowId
from servicekit.service import CurrentService


class _Record(Reply):
    id: int
    created_at: datetime
    revoked_at: datetime | None


class Expiry(Model):
    expires_at: Instant | None
    """Null for never."""


def token_router(grant_model: type[tokens.Grant]) -> APIRouter:
    """The bodies have the service's own roles and scopes, so their models are built here."""
    granted: dict[str, Any] = {
        name: (field.annotation, field) for name, field in grant_model.model_fields.items()
    }
    listed: Any = create_model("Token", __base__=_Record, **granted)
    issued: Any = create_model("IssuedToken", __base__=listed, token=(str, ...))
    router = APIRouter(prefix="/tokens", tags=["tokens"], dependencies=[Depends(allow())])

    @router.post("", status_code=201, response_model=issued)
    def issue_token(grant: grant_model, service: CurrentService) -> Any:  # type: ignore[valid-type]
        """The reply is the only place where the secret, `token`, is ever shown."""
        with service.database.write() as db:
            token, secret = tokens.issue(db, grant, service.clock.now())
            audit.note(token_id=token.id)
            return token.shown() | {"token": secret}

    @router.get("", response_model=Page[listed])
    def list_tokens(paging: Paging, service: CurrentService) -> Any:
        with service.database.read() as db:
            return paging.fetch(db, select(tokens.Token), tokens.Token.id, tokens.Token.shown)

    @router.patch("/{token_id}", response_model=listed)
    def expire_token(token_id: RowId, expiry: Expiry, service: CurrentService) -> Any:
        """Set when the token expires. A time that has passed ends it now."""
        with service.database.write() as db:
            token = tokens.set_expiry(db, token_id, expiry.expires_at)
        service.callers.forget()
        return token.shown()

    @router.delete("/{token_id}", status_code=204)
    def revoke_token(token_id: RowId, service: CurrentService) -> None:
        with service.database.write() as db:
            tokens.revoke(db, token_id, service.clock.now())
        service.callers.forget()

    return router
