"""Bearer tokens. Only their hashes are stored."""

import secrets
from datetime import datetime
from hashlib import sha256
from typing import Any

from sqlalchemy import select
from sqlalchemy.orm import Mapped, Session, mapped_column

from flexoffer.fields import Model, Name
from servicekit.columns import KitTable

ADMIN = "admin"


class Grant(Model):
    """What a token allows. A service narrows `role`, and adds one field for each scope."""

    role: str
    name: Name | None = None
    """A note on who holds the token."""


class Token(KitTable):
    __tablename__ = "tokens"

    id: Mapped[int] = mapped_column(primary_key=True)
    digest: Mapped[str] = mapped_column(unique=True)
    role: Mapped[str]
    name: Mapped[str | None]
    scope: Mapped[dict[str, Any]]
    created_at: Mapped[datetime]
    revoked_at: Mapped[datetime | None]


def issue(db: Session, grant: Grant, now: datetime) -> tuple[Token, str]:
    """The new token's row, and its secret, which cannot be had again."""
    secret = f"fmts_{secrets.token_urlsafe(32)}"
    scope = grant.model_dump(mode="json", exclude=set(Grant.model_fields), exclude_none=True)
    token = Token(
        digest=_digest(secret), role=grant.role, name=grant.name, scope=scope, created_at=now
    )
    db.add(token)
    db.flush()
    return token, secret


def find_valid(db: Session, secret: str) -> Token | None:
    return db.scalar(
        select(Token).where(Token.digest == _digest(secret), Token.revoked_at.is_(None))
    )


def _digest(secret: str) -> str:
    # 256 random bits cannot be guessed, so a slow or salted hash would add nothing.
    return sha256(secret.encode()).hexdigest()
