"""Middleware that limits the size of a request's body, and parses it once if it is JSON."""

import re
from collections.abc import Callable, Coroutine, Sequence
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute
from pydantic_core import from_json
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from servicekit.problems import problem_response

_JSON_MEDIA_TYPE = re.compile(r"application/json\s*(;|$)", re.IGNORECASE)
_PARSED = "servicekit.parsed_body"


class BodyMiddleware:
    """Refuses a body that is too large, or is not valid JSON unless its route takes a file."""

    def __init__(self, app: ASGIApp, max_bytes: int, file_paths: Sequence[re.Pattern[str]]) -> None:
        self._app, self._max_bytes, self._file_paths = app, max_bytes, file_paths

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        request = Request(scope, receive)
        try:
            if (body := await self._read(request)) and not self._takes_file(scope):
                scope[_PARSED] = _parse_json(request.headers, body)
        except ClientDisconnect:
            return
        except HTTPException as error:
            await problem_response(error.status_code, error.detail)(scope, receive, send)
            return
        unread: list[Message] = [{"type": "http.request", "body": body}]

        async def replay() -> Message:
            return unread.pop() if unread else await receive()

        await self._app(scope, replay, send)

    def _takes_file(self, scope: Scope) -> bool:
        path = scope["path"].removeprefix(scope.get("root_path", "")).removeprefix("/v1")
        return scope["method"] == "POST" and any(known.match(path) for known in self._file_paths)

    async def _read(self, request: Request) -> bytes:
        declared = request.headers.get("content-length", "")
        if declared.isdecimal():
            self._require_size(int(declared))
        # A chunked body declares no length, so count what arrives.
        body = bytearray()
        async for chunk in request.stream():
            body += chunk
            self._require_size(len(body))
        return bytes(body)

    def _require_size(self, size: int) -> None:
        if size > self._max_bytes:
            raise HTTPException(413, f"the body is over the limit of {self._max_bytes} bytes")


def reuse_parsed_bodies(router: APIRouter) -> None:
    """Make the router's JSON routes take the body that the middleware has parsed already."""
    for route in router.routes:
        if type(route) is APIRoute and route.body_field:
            # FastAPI takes a route class only as a router is made, which each service does itself.
            route.__class__ = _ParsedBodyRoute


class _ParsedBodyRoute(APIRoute):
    """A route that does not parse its JSON body a second time."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_parsed(request: Request) -> Response:
            return await handle(_ParsedRequest(request.scope, request.receive))

        return handle_parsed


class _ParsedRequest(Request):
    async def json(self) -> Any:
        return self.scope[_PARSED]


def _parse_json(headers: Headers, body: bytes) -> Any:
    if not _JSON_MEDIA_TYPE.match(headers.get("content-type", "")):
        raise HTTPException(415, "send the body with Content-Type: application/json")
    try:
        # Unlike the standard parser, this one bounds nesting and refuses lone surrogates.
        # NaN passes, so that validation can name its field and spare the rest of a batch.
        return from_json(body)
    except ValueError as error:
        # The parser raises a bare ValueError for every fault, so only its text tells them apart.
        if str(error).startswith("recursion limit"):
            raise HTTPException(422, "the body is nested more than 200 levels deep") from None
        raise HTTPException(400, f"the body is not valid JSON: {error}") from None
