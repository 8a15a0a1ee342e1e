"""The HTTP client with which one service calls another."""

import httpx

from fmts_client import CallError, Client, ProblemError, Unreachable
from servicekit.logs import request_id_header

__all__ = ["CallError", "ProblemError", "ServiceClient", "Unreachable"]


class ServiceClient(Client):
    """Passes the request's id on. It never waits to try again: the next round does that."""

    def __init__(self, url: str, token: str, timeout_seconds: float = 60) -> None:
        super().__init__(url, token, timeout_seconds, wait_seconds=0)

    def _send(self, request: httpx.Request) -> httpx.Response:
        for name, value in request_id_header().items():
            request.headers.setdefault(name, value)
        return super()._send(request)
