"""A browser's login: a cookie that stands for a token, so that no script has to keep the token."""

import hmac
import secrets
from datetime import datetime, timedelta

from sqlalchemy import ForeignKey, delete, select
from sqlalchemy.orm import Mapped, Session, mapped_column
from starlette.requests import HTTPConnection

from servicekit.columns import KitTable
from servicekit.errors import Forbidden
from servicekit.tokens import digest

CSRF_HEADER = "X-CSRF-Token"
LASTS, LASTS_IF_REMEMBERED = timedelta(hours=12), timedelta(days=30)
_MOST_FOR_A_TOKEN = 50


class Login(KitTable):
    __tablename__ = "logins"

    digest: Mapped[str] = mapped_column(primary_key=True)
    token_id: Mapped[int] = mapped_column(ForeignKey("tokens.id"), index=True)
    expires_at: Mapped[datetime]


def begin(db: Session, token_id: int, lasts: timedelta, now: datetime) -> str:
    """Start a login and return its cookie. Beyond the limit, those that would expire first end."""
    own = select(Login.digest).filter_by(token_id=token_id).order_by(Login.expires_at.desc())
    surplus = Login.digest.in_(own.offset(_MOST_FOR_A_TOKEN - 1))
    db.execute(delete(Login).where(surplus | (Login.expires_at <= now)))
    secret = secrets.token_urlsafe(32)
    db.add(Login(digest=digest(secret), token_id=token_id, expires_at=now + lasts))
    return secret


def end(db: Session, secret: str) -> None:
    db.execute(delete(Login).filter_by(digest=digest(secret)))


def cookie_name(request: HTTPConnection) -> str:
    """Browsers send a host's cookies to all of its ports, so the name keeps services apart."""
    port = request.headers.get("host", "").rpartition(":")[2]
    return f"{request.app.state.service.blueprint.name}_login_{port if port.isdecimal() else ''}"


def cookie_of(request: HTTPConnection) -> str | None:
    return request.cookies.get(cookie_name(request))


def csrf_token(secret: str) -> str:
    return hmac.new(secret.encode(), b"csrf", "sha256").hexdigest()


def require_own_page(request: HTTPConnection, secret: str) -> None:
    """Refuse a cross-site request that carries the login's cookie.

    SameSite is not enough: another port or subdomain counts as the same site.
    """
    if request.headers.get("sec-fetch-site", "none") not in ("same-origin", "none"):
        raise Forbidden("a login works only from the console's own pages")
    sent = request.headers.get(CSRF_HEADER, "").encode()
    if request.scope["method"] != "GET" and not hmac.compare_digest(
        sent, csrf_token(secret).encode()
    ):
        raise Forbidden(f"the header {CSRF_HEADER} does not match the login; reload the page")
