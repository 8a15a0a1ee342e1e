"""Errors with a message for the user. A route raises a `Refusal`; its caller gets a problem."""

from collections.abc import Mapping
from http import HTTPStatus
from types import MappingProxyType
from typing import ClassVar

from flexoffer.errors import InputError


class StartupError(InputError):
    """A service cannot start. The message says what to change."""


class Refusal(Exception):
    """A request that is turned down. `code` names the cause for programs, and never changes.

    With a `field`, the message is `field: cause`, and the problem lists the two in its `errors`.
    """

    status: ClassVar[HTTPStatus]
    headers: Mapping[str, str] | None = None

    def __init__(self, cause: str, *, code: str | None = None, field: str | None = None) -> None:
        super().__init__(f"{field}: {cause}" if field else cause)
        self.cause, self.code, self.field = cause, code, field


class Unauthorized(Refusal):
    status = HTTPStatus.UNAUTHORIZED
    headers = MappingProxyType({"WWW-Authenticate": "Bearer"})


class Forbidden(Refusal):
    status = HTTPStatus.FORBIDDEN


class NotFound(Refusal):
    status = HTTPStatus.NOT_FOUND


class Conflict(Refusal):
    status = HTTPStatus.CONFLICT


class PreconditionFailed(Refusal):
    status = HTTPStatus.PRECONDITION_FAILED


class TooManyRequests(Refusal):
    status = HTTPStatus.TOO_MANY_REQUESTS

    def __init__(self, cause: str, retry_after_seconds: int) -> None:
        super().__init__(f"{cause}; try again in {retry_after_seconds} s")
        self.headers = {"Retry-After": str(retry_after_seconds)}
