"""Logging in and out. These routes serve the console alone, so they are in no spec."""

from datetime import datetime
from typing import Any

from fastapi import APIRouter, Request, Response

from flexoffer.fields import Model
from flexoffer.messages import Reply
from servicekit import logins
from servicekit.audit import CURRENT_REQUEST, AuditedRequest
from servicekit.errors import Forbidden, Unauthorized
from servicekit.service import CurrentService

router = APIRouter(include_in_schema=False)


class LoginWish(Model):
    remember: bool = False


class Holder(Reply):
    token_id: int | None
    role: str
    scope: dict[str, str]
    csrf: str


class LoginState(Reply):
    now: datetime
    """The service's clock, which is not the browser's in a simulation."""
    me: Holder | None = None
    ended: bool = False


@router.get("/login")
async def get_login(request: Request, service: CurrentService) -> LoginState:
    now = service.clock.now()
    if not (secret := logins.cookie_of(request)):
        return LoginState(now=now)
    try:
        caller = await service.callers.identify_login(secret, now)
    except Unauthorized:
        return LoginState(now=now, ended=True)
    csrf, scope = logins.csrf_token(secret), dict(caller.scope)
    me = Holder(token_id=caller.token_id, role=caller.role, scope=scope, csrf=csrf)
    return LoginState(now=now, me=me)


@router.post("/v1/login", status_code=204)
def log_in(wish: LoginWish, request: Request, response: Response, service: CurrentService) -> None:
    if not request.headers.get("authorization"):
        raise Forbidden("a login cannot renew itself; send the token")
    token_id = _audited("log_in").caller.token_id
    assert token_id
    lasts = logins.LASTS_IF_REMEMBERED if wish.remember else logins.LASTS
    with service.database.write() as db:
        logins.end(db, logins.cookie_of(request) or "")
        secret = logins.begin(db, token_id, lasts, service.clock.now())
    service.callers.forget()
    max_age = int(lasts.total_seconds()) if wish.remember else None
    response.set_cookie(value=secret, max_age=max_age, **_cookie(request))


@router.delete("/v1/login", status_code=204)
def log_out(request: Request, response: Response, service: CurrentService) -> None:
    _audited("log_out")
    with service.database.write() as db:
        logins.end(db, logins.cookie_of(request) or "")
    service.callers.forget()
    response.delete_cookie(**_cookie(request))


def _audited(operation: str) -> AuditedRequest:
    act = CURRENT_REQUEST.get()
    assert act
    act.operation, act.due = operation, True
    return act


def _cookie(request: Request) -> dict[str, Any]:
    # The page's own origin also knows of a proxy that ends TLS.
    origins = (str(request.base_url), request.headers.get("origin", ""))
    return {
        "key": logins.cookie_name(request),
        "httponly": True,
        "samesite": "strict",
        "secure": any(origin.startswith("https:") for origin in origins),
    }
