"""The routes by which an admin issues, lists and revokes tokens."""

from datetime import datetime
from typing import Any

from fastapi import APIRouter, Depends
from pydantic import create_model
from sqlalchemy import select

from flexoffer.messages import Reply
from servicekit import tokens
from servicekit.auth import allow
from servicekit.errors import NotFound
from servicekit.paging import Page, Paging, RowId
from servicekit.service import Running


class _Record(Reply):
    id: int
    created_at: datetime
    revoked_at: datetime | None


def token_router(grant_model: type[tokens.Grant]) -> APIRouter:
    """The bodies have the service's own roles and scopes, so their models are built here."""
    granted: dict[str, Any] = {
        name: (field.annotation, field) for name, field in grant_model.model_fields.items()
    }
    listed: Any = create_model("Token", __base__=_Record, **granted)
    issued: Any = create_model("IssuedToken", __base__=listed, token=(str, ...))
    router = APIRouter(prefix="/tokens", tags=["tokens"], dependencies=[Depends(allow())])

    @router.post("", status_code=201, response_model=issued)
    def issue_token(grant: grant_model, service: Running) -> Any:  # type: ignore[valid-type]
        """The reply is the only place where the secret, `token`, is ever shown."""
        with service.database.write() as db:
            token, secret = tokens.issue(db, grant, service.clock.now())
            return _view(token) | {"token": secret}

    @router.get("", response_model=Page[listed])
    def list_tokens(paging: Paging, service: Running) -> Any:
        with service.database.read() as db:
            return paging.fetch(db, select(tokens.Token), tokens.Token.id, _view)

    @router.delete("/{token_id}", status_code=204)
    def revoke_token(token_id: RowId, service: Running) -> None:
        with service.database.write() as db:
            token = db.get(tokens.Token, token_id)
            if token is None:
                raise NotFound(f"there is no token {token_id}")
            token.revoked_at = token.revoked_at or service.clock.now()

    return router


def _view(token: tokens.Token) -> dict[str, Any]:
    shown = (*_Record.model_fields, *tokens.Grant.model_fields)
    return {name: getattr(token, name) for name in shown} | token.scope
