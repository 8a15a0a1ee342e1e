"""Authentication: finds the caller behind a bearer token or a login, with at most one query."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from time import monotonic
from typing import Any

from sqlalchemy import Select, bindparam, null, select
from starlette.concurrency import run_in_threadpool

from servicekit.database import Database
from servicekit.errors import Forbidden, Unauthorized
from servicekit.logins import Login
from servicekit.tokens import PREFIX, Token, digest

REMEMBERED_SECONDS = 2.0

_Lookup = Select[*tuple[Any, ...]]
_UNREVOKED = select(Token.role, Token.scope, Token.id, Token.expires_at).filter_by(revoked_at=None)
_BY_TOKEN = _UNREVOKED.add_columns(null()).where(Token.digest == bindparam("digest"))
_BY_LOGIN = (
    _UNREVOKED.add_columns(Login.expires_at).join(Login).where(Login.digest == bindparam("digest"))
)


@dataclass(frozen=True)
class Caller:
    """The holder of the token that a request came with."""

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


class CallerCache:
    """Looks up callers and caches them briefly, which delays a revocation by another process."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self.forget()

    def forget(self) -> None:
        """Call it once a change to a token has been committed."""
        self._known: dict[tuple[_Lookup, str], Caller] = {}
        self._stale_at = monotonic() + REMEMBERED_SECONDS

    async def identify(self, authorization: str, now: datetime) -> Caller:
        scheme, _, secret = authorization.partition(" ")
        if scheme.lower() != "bearer" or not (secret := secret.strip()):
            raise Unauthorized("send a token in the header Authorization: Bearer <token>")
        caller = await self._find(_BY_TOKEN, secret) if secret.startswith(PREFIX) else None
        if caller is None:
            raise Unauthorized("the token is unknown or revoked")
        if caller.expires_at and caller.expires_at <= now:
            raise Unauthorized("the token has expired")
        return caller

    async def identify_login(self, cookie: str, now: datetime) -> Caller:
        caller = await self._find(_BY_LOGIN, cookie)
        if caller is None or (caller.expires_at and caller.expires_at <= now):
            raise Unauthorized("the login has ended")
        return caller

    async def _find(self, query: _Lookup, secret: str) -> Caller | None:
        if monotonic() >= self._stale_at:
            self.forget()
        # A query that a revocation overtakes puts its answer into a dictionary already dropped.
        known, key = self._known, (query, digest(secret))
        if key not in known and (caller := await run_in_threadpool(self._load, *key)):
            known[key] = caller
        return known.get(key)

    def _load(self, query: _Lookup, hashed: str) -> Caller | None:
        with self._database.quick_read() as connection:
            row = connection.execute(query, {"digest": hashed}).first()
        if not row:
            return None
        role, scope, token_id, *ends = row
        return Caller(role, scope, token_id, min(filter(None, ends), default=None))
