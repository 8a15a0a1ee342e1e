"""The callback through which a long computation lets its caller show progress."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

Track = Callable[[Sequence[Any], str], Iterable[Any]]
"""Wraps a pass over some items, to show its progress under a description."""


def untracked(items: Sequence[Any], _description: str) -> Iterable[Any]:
    return items
