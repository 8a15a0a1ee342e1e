"""Middleware that authenticates and rate-limits each request under /v1 before its body is read."""

from sqlalchemy.exc import OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeout
from starlette.concurrency import run_in_threadpool
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from servicekit import logins
from servicekit.audit import CURRENT_REQUEST, AuditedRequest
from servicekit.callers import Caller
from servicekit.errors import Refusal, Unauthorized
from servicekit.problems import outage_response, refusal_response
from servicekit.rate_limit import RateLimit
from servicekit.service import Service

_FAILURES_PER_MINUTE = 600


class AuthMiddleware:
    """Identifies the caller, and holds back a successful reply until its audit entry is written."""

    def __init__(self, app: ASGIApp, service: Service) -> None:
        self._app, self._service = app, service
        self._requests = RateLimit(service.settings.requests_per_minute, "requests")
        self._failures = RateLimit(_FAILURES_PER_MINUTE, "requests with no valid token")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        # A connection's next request may inherit the context of its last.
        CURRENT_REQUEST.set(None)
        path = scope.get("path", "").removeprefix(scope.get("root_path", ""))
        if scope["type"] != "http" or not path.startswith("/v1/"):
            await self._app(scope, receive, send)
            return
        try:
            caller = await self._admit(scope)
        except Refusal as error:
            await refusal_response(error)(scope, receive, send)
            return
        except (OperationalError, PoolTimeout) as error:
            await outage_response(error)(scope, receive, send)
            return
        service = self._service
        audited = AuditedRequest(caller, service.clock.now, service.blueprint.pseudonymise)
        CURRENT_REQUEST.set(audited)

        async def send_once_recorded(message: Message) -> None:
            if audited.operation and message.get("status", 500) < 300:
                if audited.due:
                    await run_in_threadpool(self._commit_audit_entry)
                elif audited.operation in service.blueprint.sampled_operations:
                    service.sampled_audit.add(audited)
            await send(message)

        await self._app(scope, receive, send_once_recorded)

    async def _admit(self, scope: Scope) -> Caller:
        try:
            caller = await self._identify(HTTPConnection(scope))
        except Unauthorized:
            # Counted only after the check, so that nobody can lock out a proxy's other clients.
            self._failures.spend((scope.get("client") or [None])[0])
            raise
        self._requests.spend(caller.token_id)
        return caller

    async def _identify(self, request: HTTPConnection) -> Caller:
        callers, now = self._service.callers, self._service.clock.now()
        authorization = request.headers.get("authorization", "")
        if authorization or not (cookie := logins.cookie_of(request)):
            return await callers.identify(authorization, now)
        caller = await callers.identify_login(cookie, now)
        logins.require_own_page(request, cookie)
        return caller

    def _commit_audit_entry(self) -> None:
        """Commit the audit entry alone, for a route that succeeded without a write transaction."""
        with self._service.database.write():
            pass
