"""Middleware that gives each request an id, counts it and, if asked to, logs it."""

import logging
import re
from time import perf_counter

from prometheus_client import Histogram
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from servicekit.logs import REQUEST_ID_HEADER, new_request_id, request_id

_HEADER = REQUEST_ID_HEADER.lower().encode()
_PLAIN_ID = re.compile(rb"[A-Za-z0-9._-]{1,64}")
_PROBES = ("get_health", "get_readiness")

logger = logging.getLogger(__name__)


def request_histogram() -> Histogram:
    return Histogram(
        "fmts_request_seconds",
        "How long this process took to answer.",
        ["operation", "status"],
        buckets=(0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30),
        registry=None,
    )


class RequestLog:
    """Names a request by its operation, since a path may name a person."""

    def __init__(self, app: ASGIApp, durations: Histogram) -> None:
        self._app, self._durations = app, durations

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        began, status, own_id = perf_counter(), 0, _given_id(scope) or new_request_id()
        # It is never reset, so that uvicorn's report of a crash has it too.
        request_id.set(own_id)

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message.get("headers", ()), (_HEADER, own_id.encode())]
            await send(message)

        try:
            await self._app(scope, receive, send_with_id)
        finally:
            if status:  # Else the client left before it had sent its request.
                operation = getattr(scope.get("route"), "name", "none")
                self._note(operation, status, perf_counter() - began)

    def _note(self, operation: str, status: int, seconds: float) -> None:
        self._durations.labels(operation, status).observe(seconds)
        if logger.isEnabledFor(logging.INFO) and operation not in _PROBES:
            fields = {"operation": operation, "status": status, "seconds": round(seconds, 4)}
            logger.info("%s answered %d", operation, status, extra=fields)


def _given_id(scope: Scope) -> str | None:
    for name, value in scope["headers"]:
        if name == _HEADER and _PLAIN_ID.fullmatch(value):
            return str(value.decode())
    return None
