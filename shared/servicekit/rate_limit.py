"""Limits how many requests each caller may make in a minute."""

from collections.abc import Hashable
from math import ceil
from time import monotonic

from servicekit.errors import TooManyRequests

_MINUTE = 60.0


class RateLimit:
    """A minute's allowance can be spent at once, and comes back evenly. For use by one thread."""

    def __init__(self, per_minute: int, what: str) -> None:
        self._cost, self._refusal = _MINUTE / per_minute, f"over {per_minute} {what} a minute"
        self._refilled_at: dict[Hashable, float] = {}
        self._next_sweep = 0.0

    def spend(self, key: Hashable) -> None:
        now = monotonic()
        if now >= self._next_sweep:
            self._refilled_at = {k: at for k, at in self._refilled_at.items() if at > now}
            self._next_sweep = now + _MINUTE
        owed = max(self._refilled_at.get(key, now) - now, 0) + self._cost
        if owed > _MINUTE:
            raise TooManyRequests(self._refusal, ceil(owed - _MINUTE))
        self._refilled_at[key] = now + owed
