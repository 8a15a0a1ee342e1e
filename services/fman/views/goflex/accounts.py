"""The agent's login. Its tokens open the GOFLEX routes of one cell, and nothing under /v1."""

import hashlib
import secrets
from datetime import datetime, timedelta

from sqlalchemy.orm import Session

from fman.views.goflex.schemas import Credentials
from fman.views.goflex.tables import AccountRow
from servicekit.errors import Forbidden, NotFound
from servicekit.tokens import digest

SCRYPT_ROUNDS = 5
_SESSION_LIFE = timedelta(hours=24)
_MAX_SESSIONS = 10


def find_account(db: Session, cell_id: str) -> AccountRow:
    if account := db.get(AccountRow, cell_id):
        return account
    raise NotFound(f'there is no cell "{cell_id}" with GOFLEX routes')


def hash_password(password: str) -> str:
    return _scrypt(password, SCRYPT_ROUNDS, secrets.token_hex(16))


def is_login_of(account: AccountRow, given: Credentials) -> bool:
    _, rounds, salt, _ = account.password_hash.split("$")
    fits = secrets.compare_digest(_scrypt(given.password, int(rounds), salt), account.password_hash)
    return fits and given.user_name == account.user_name


def open_session(account: AccountRow, now: datetime) -> str:
    """The agent's threads may log in at once, so a new token does not end the last."""
    token = secrets.token_urlsafe(32)
    newest = sorted(account.sessions.items(), key=lambda session: session[1])[1 - _MAX_SESSIONS :]
    account.sessions = {**dict(newest), digest(token): (now + _SESSION_LIFE).timestamp()}
    account.last_login = now
    return token


def require_session(account: AccountRow, authorization: str, now: datetime) -> None:
    token = authorization.removeprefix("Bearer ").strip()
    if account.sessions.get(digest(token), 0) <= now.timestamp():
        # On exactly these words the agent logs in and repeats the call, without limit.
        raise Forbidden("Access Denied")


def _scrypt(password: str, rounds: int, salt: str) -> str:
    key = hashlib.scrypt(password.encode(), salt=salt.encode(), n=2**14, r=8, p=rounds)
    return f"scrypt${rounds}${salt}${key.hex()}"
