"""The HTTP client for one service, on which the typed clients build."""

import os
import re
import ssl
import time
import warnings
from collections.abc import Iterator, Mapping
from functools import cache
from http import HTTPStatus
from typing import Any, Self, TypeVar, overload

import httpx
from pydantic import BaseModel, ValidationError
from pydantic_core import to_json

from flexoffer.errors import describe
from flexoffer.messages import MAX_BATCH, Reply
from fmts_client.addresses import is_loopback, service_url
from fmts_client.errors import Problem, ProblemError, UnencryptedWarning, Unreachable

Answer = TypeVar("Answer", bound=BaseModel)
Params = Mapping[str, str | int]

_WORTH_WAITING_FOR = (HTTPStatus.TOO_MANY_REQUESTS, HTTPStatus.SERVICE_UNAVAILABLE)


class _Page(Reply):
    items: list[Any]
    next: str | None


class Client:
    """Calls any route of one service. Threads can share it.

    A call that is answered with 429 or 503 is made again after `Retry-After`, for up to
    `wait_seconds` in all. `ca_file` holds the certificates to trust, in place of the usual ones.
    """

    def __init__(
        self,
        url: str,
        token: str,
        timeout_seconds: float = 60,
        *,
        wait_seconds: float = 30,
        ca_file: str | os.PathLike[str] | None = None,
    ) -> None:
        address, token = service_url(url), token.strip()
        # httpx would quote an unusable header, and so the token, in its error.
        if not re.fullmatch("[!-~]+", token):
            raise ValueError("token: is empty, or holds a character that no token has")
        if address.scheme == "http" and not is_loopback(address.host):
            cause = f"the token goes to {address.host} unencrypted; use https://"
            warnings.warn(cause, UnencryptedWarning, stacklevel=2)
        self._wait_seconds = wait_seconds
        self._http = httpx.Client(
            base_url=address,
            headers={"Authorization": f"Bearer {token}", "Content-Type": "application/json"},
            timeout=timeout_seconds,
            **connection_options(url, ca_file),
        )

    @overload
    def request(
        self,
        method: str,
        path: str,
        body: object = None,
        *,
        reply: type[Answer],
        params: Params | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> Answer: ...

    @overload
    def request(
        self,
        method: str,
        path: str,
        body: object = None,
        *,
        params: Params | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> Any: ...

    def request(
        self,
        method: str,
        path: str,
        body: object = None,
        *,
        reply: type[BaseModel] | None = None,
        params: Params | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> Any:
        """Send JSON, which may hold models. Return the reply as that model, or as plain JSON.

        Raises `ProblemError` or `Unreachable`, which are both a `CallError`.
        """
        if not httpx.URL(path).is_relative_url:
            raise ValueError("path: must not name a host, as the token would go there")
        content = None if body is None else to_json(body)
        request = self._http.build_request(
            method, path, content=content, params=params, headers=headers
        )
        call = f"{method} {request.url.copy_with(query=None)}"
        try:
            answer = self._send(request)
        except httpx.RequestError as error:
            raise Unreachable(f"{call}: {error}") from error
        if not answer.is_success:
            raise ProblemError(call, _problem(answer))
        try:
            document = answer.json() if answer.content else None
        except ValueError:
            raise Unreachable(f"{call}: the reply is not JSON") from None
        return _read(document, reply, call) if reply else document

    @overload
    def items(self, path: str, item: type[Answer], /, **filters: str | int) -> Iterator[Answer]: ...

    @overload
    def items(self, path: str, /, **filters: str | int) -> Iterator[Any]: ...

    def items(
        self, path: str, item: type[BaseModel] | None = None, /, **filters: str | int
    ) -> Iterator[Any]:
        """Every item of a paged list, as that model or as plain JSON."""
        params = {"limit": MAX_BATCH, **filters}
        while True:
            page = self.request("GET", path, params=params, reply=_Page)
            for each in page.items:
                yield _read(each, item, f"GET {path}") if item else each
            if not (page.items and page.next) or page.next == params.get("after"):
                return
            params["after"] = page.next

    def page(self, path: str, reply: type[Answer], after: str, **filters: str | int) -> Answer:
        """As much of a list or a feed as one reply holds."""
        params = {"after": after, "limit": MAX_BATCH, **filters}
        return self.request("GET", path, params=params, reply=reply)

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def _send(self, request: httpx.Request) -> httpx.Response:
        left = self._wait_seconds
        while True:
            answer = self._http.send(request)
            asked = answer.headers.get("Retry-After", "")
            if answer.status_code not in _WORTH_WAITING_FOR or not asked.isdecimal():
                return answer
            if (pause := max(int(asked), 1)) > left:
                return answer
            time.sleep(pause)
            left -= pause


def connection_options(url: str, ca_file: str | os.PathLike[str] | None = None) -> dict[str, Any]:
    trusted = ssl.create_default_context(cafile=ca_file) if ca_file else _usual_trust()
    # A proxy from the environment cannot reach this machine's loopback.
    return {"verify": trusted, "trust_env": not is_loopback(httpx.URL(url).host)}


@cache
def _usual_trust() -> ssl.SSLContext:
    """Loading the certificates takes longer than a call on loopback. It heeds SSL_CERT_FILE."""
    return httpx.create_ssl_context()


def _read(document: object, model: type[Answer], call: str) -> Answer:
    try:
        return model.model_validate(document)
    except ValidationError as error:
        cause = describe(error.errors()[0])
        raise Unreachable(f"{call}: the reply cannot be read: {cause}") from None


def _problem(answer: httpx.Response) -> Problem:
    try:
        return Problem.model_validate_json(answer.content)
    except ValidationError:
        detail = "the reply is not a problem document"
        return Problem(title=answer.reason_phrase, status=answer.status_code, detail=detail)
