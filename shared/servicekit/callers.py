"""From a token to its holder, with at most one query."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from time import monotonic

from sqlalchemy import bindparam, select
from starlette.concurrency import run_in_threadpool

from servicekit.database import Database
from servicekit.errors import Forbidden, Unauthorized
from servicekit.tokens import PREFIX, Token, digest

REMEMBERED_SECONDS = 2.0

_UNREVOKED = select(Token.role, Token.scope, Token.id, Token.expires_at).where(
    Token.digest == bindparam("digest"), Token.revoked_at.is_(None)
)


@dataclass(frozen=True)
class Caller:
    role: str
    scope: Mapping[str, str]
    """The ids that the token is limited to, such as `{"cell_id": "aarhus"}`."""
    token_id: int | None = None
    expires_at: datetime | None = None

    def require(self, **ids: str | None) -> None:
        """Raise `Forbidden` if the token is limited to another id than one of these."""
        for name, own in self.scope.items():
            if ids.get(name, own) != own:
                raise Forbidden(f'this token is limited to {name} "{own}"')


class Callers:
    """Remembers tokens briefly, so another process's revocation takes that long to hold."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self.forget()

    def forget(self) -> None:
        """Call it once a change to a token has been committed."""
        self._known: dict[str, Caller] = {}
        self._stale_at = monotonic() + REMEMBERED_SECONDS

    async def identify(self, authorization: str, now: datetime) -> Caller:
        scheme, _, secret = authorization.partition(" ")
        if scheme.lower() != "bearer" or not (secret := secret.strip()):
            raise Unauthorized("send a token in the header Authorization: Bearer <token>")
        caller = await self._find(digest(secret)) if secret.startswith(PREFIX) else None
        if caller is None:
            raise Unauthorized("the token is unknown or revoked")
        if caller.expires_at and caller.expires_at <= now:
            raise Unauthorized("the token has expired")
        return caller

    async def _find(self, key: str) -> Caller | None:
        if monotonic() >= self._stale_at:
            self.forget()
        # A query that a revocation overtakes puts its answer into a dictionary already dropped.
        known = self._known
        if key not in known and (caller := await run_in_threadpool(self._load, key)):
            known[key] = caller
        return known.get(key)

    def _load(self, key: str) -> Caller | None:
        with self._database.glance() as connection:
            row = connection.execute(_UNREVOKED, {"digest": key}).first()
        return Caller(*row) if row else None
