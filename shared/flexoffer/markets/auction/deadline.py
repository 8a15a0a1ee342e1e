"""Share one time limit among all the solver calls of a clearing."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf
from time import monotonic

_DEADLINE = ContextVar("deadline", default=inf)


class OutOfTime(Exception):
    """The clearing's time limit has passed."""


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    token = _DEADLINE.set(monotonic() + seconds)
    try:
        yield
    finally:
        _DEADLINE.reset(token)


def seconds_left() -> float:
    """The time until the limit. Raises `OutOfTime` once it has passed."""
    if (left := _DEADLINE.get() - monotonic()) <= 0:
        raise OutOfTime
    return left
