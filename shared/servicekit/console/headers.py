"""Middleware that adds security headers. A route that sets one of them keeps its own value."""

from starlette.types import ASGIApp, Message, Receive, Scope, Send

_POLICY = (
    b"default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    b"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    b"require-trusted-types-for 'script'"
)
_EVERY_REPLY = ((b"content-security-policy", _POLICY), (b"x-content-type-options", b"nosniff"))
_ASSET, _DATA = (b"cache-control", b"no-cache"), (b"cache-control", b"no-store")


class BrowserHeaders:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = scope.get("path", "").removeprefix(scope.get("root_path", ""))
        wanted = (*_EVERY_REPLY, _ASSET if path.startswith("/assets/") else _DATA)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = list(message.get("headers", ()))
                own = {name for name, _ in headers}
                message["headers"] = headers + [each for each in wanted if each[0] not in own]
            await send(message)

        await self._app(scope, receive, send_with_headers)
