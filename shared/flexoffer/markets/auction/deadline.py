"""The time that is left for the solvers of one clearing."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf
from time import monotonic

_DEADLINE = ContextVar("deadline", default=inf)


class OutOfTime(Exception):
    pass


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    token = _DEADLINE.set(monotonic() + seconds)
    try:
        yield
    finally:
        _DEADLINE.reset(token)


def seconds_left() -> float:
    """Raises `OutOfTime` if none is."""
    if (left := _DEADLINE.get() - monotonic()) <= 0:
        raise OutOfTime
    return left
