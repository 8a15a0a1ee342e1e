"""The HTTP client by which one service calls another."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, Self

import httpx
from pydantic import ValidationError
from pydantic_core import to_json

from flexoffer.messages import MAX_BATCH
from servicekit.logs import request_id_header
from servicekit.problems import Problem

_LOOPBACK = ("127.0.0.1", "::1", "localhost")


# Loading the certificates takes longer than a call on loopback.
_tls_context = cache(httpx.create_ssl_context)


def connection_options(url: str) -> dict[str, Any]:
    # A proxy from the environment cannot reach this machine's loopback.
    return {"verify": _tls_context(), "trust_env": httpx.URL(url).host not in _LOOPBACK}


class CallError(Exception):
    """A call to a service that did not succeed."""


class Unreachable(CallError):
    """No usable answer came. The request may have had its effect or not."""


class ProblemError(CallError):
    """The service answered with an error."""

    def __init__(self, call: str, problem: Problem) -> None:
        super().__init__(f"{call}: {problem.status} {problem.title}: {problem.detail}")
        self.problem = problem


class ServiceClient:
    """Sends JSON, which may hold pydantic models, and returns the parsed reply.

    >>> with ServiceClient("http://127.0.0.1:8001", token) as manager:
    ...     manager.request("PUT", "/v1/cells/aarhus", {"timezone": "Europe/Copenhagen"})
    """

    def __init__(self, base_url: str, token: str, timeout_seconds: float = 60) -> None:
        self._http = httpx.Client(
            base_url=base_url,
            headers={"Authorization": f"Bearer {token}", "Content-Type": "application/json"},
            timeout=timeout_seconds,
            **connection_options(base_url),
        )

    def request(
        self,
        method: str,
        path: str,
        body: object = None,
        *,
        params: Mapping[str, str | int] | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> Any:
        """Raises `ProblemError` or `Unreachable`, which are both a `CallError`."""
        call = f"{method} {self._http.base_url.join(path)}"
        content = None if body is None else to_json(body)
        headers = {**request_id_header(), **(headers or {})}
        try:
            reply = self._http.request(
                method, path, content=content, params=params, headers=headers
            )
        except httpx.RequestError as error:
            raise Unreachable(f"{call}: {error}") from error
        if not reply.is_success:
            raise ProblemError(call, _problem(reply))
        try:
            return reply.json() if reply.content else None
        except ValueError:
            raise Unreachable(f"{call}: the reply is not JSON") from None

    def items(self, path: str, **filters: str | int) -> Iterator[Any]:
        """Every item of a paged list."""
        params = {"limit": MAX_BATCH, **filters}
        while True:
            page = self.request("GET", path, params=params)
            yield from page["items"]
            if not (page["items"] and page["next"]):
                return
            params["after"] = page["next"]

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()


def _problem(reply: httpx.Response) -> Problem:
    try:
        return Problem.model_validate_json(reply.content)
    except ValidationError:
        detail = "the reply is not a problem document"
        return Problem(title=reply.reason_phrase, status=reply.status_code, detail=detail)
