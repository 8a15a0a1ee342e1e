"""Bearer tokens. Only their hashes are stored."""

import secrets
from collections.abc import Mapping
from datetime import datetime
from hashlib import sha256
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Mapped, Session, mapped_column

from flexoffer.errors import InputError
from flexoffer.fields import Instant, Model, Name
from servicekit.columns import KitTable
from servicekit.errors import Conflict, NotFound

ADMIN, READ_ONLY = "admin", "read_only"
PREFIX = "fmts_"


class Grant(Model):
    """What a token allows. A service narrows `role`, and adds one field for each scope."""

    role: str
    name: Name | None = None
    """A note on who holds the token."""
    expires_at: Instant | None = None
    """From when it is refused. By default, never."""


class Token(KitTable):
    __tablename__ = "tokens"

    id: Mapped[int] = mapped_column(primary_key=True)
    digest: Mapped[str] = mapped_column(unique=True)
    role: Mapped[str]
    name: Mapped[str | None]
    scope: Mapped[dict[str, Any]]
    created_at: Mapped[datetime]
    expires_at: Mapped[datetime | None]
    revoked_at: Mapped[datetime | None]

    def shown(self) -> dict[str, Any]:
        names = ("id", *Grant.model_fields, "created_at", "revoked_at")
        return {name: getattr(self, name) for name in names} | self.scope


def issue(db: Session, grant: Grant, now: datetime) -> tuple[Token, str]:
    """The new token's row, and its secret, which cannot be had again."""
    if grant.expires_at and grant.expires_at <= now:
        raise InputError("is not in the future", field="expires_at")
    secret = PREFIX + secrets.token_urlsafe(32)
    token = Token(
        **grant.model_dump(include=set(Grant.model_fields)),
        digest=digest(secret),
        scope=grant.model_dump(mode="json", exclude=set(Grant.model_fields), exclude_none=True),
        created_at=now,
    )
    db.add(token)
    db.flush()
    return token, secret


def set_expiry(db: Session, token_id: int, expires_at: datetime | None) -> Token:
    token = _find(db, token_id)
    if token.revoked_at:
        raise Conflict(f"token {token_id} is revoked; issue a new one")
    token.expires_at = expires_at
    return token


def revoke(db: Session, token_id: int, now: datetime) -> None:
    token = _find(db, token_id)
    token.revoked_at = token.revoked_at or now


def limited_to(db: Session, scope: Mapping[str, str]) -> list[Token]:
    same = (Token.scope[name].as_string() == value for name, value in scope.items())
    return list(db.scalars(select(Token).where(*same).order_by(Token.id)))


def digest(secret: str) -> str:
    # 256 random bits cannot be guessed, so a slow or salted hash would add nothing.
    return sha256(secret.encode()).hexdigest()


def _find(db: Session, token_id: int) -> Token:
    if token := db.get(Token, token_id):
        return token
    raise NotFound(f"there is no token {token_id}")
