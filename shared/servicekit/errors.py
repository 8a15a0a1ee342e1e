"""Errors with a message for the user. A route raises a `Refusal`; its caller gets a problem."""

from http import HTTPStatus
from typing import ClassVar

from flexoffer.errors import InputError


class StartupError(InputError):
    """A service cannot start. The message says what to change."""


class Refusal(Exception):
    status: ClassVar[HTTPStatus]


class Unauthorized(Refusal):
    status = HTTPStatus.UNAUTHORIZED


class Forbidden(Refusal):
    status = HTTPStatus.FORBIDDEN


class NotFound(Refusal):
    status = HTTPStatus.NOT_FOUND


class Conflict(Refusal):
    status = HTTPStatus.CONFLICT
