"""Random ids. They break ties in plans and auctions, so a simulation needs to repeat them."""

from collections.abc import Iterator
from contextlib import contextmanager
from random import Random, SystemRandom
from uuid import UUID

_sources: list[Random] = [SystemRandom()]


def new_id() -> UUID:
    """A random UUID. It can be seeded, so do not use it as a secret."""
    return UUID(int=_sources[-1].getrandbits(128), version=4)


@contextmanager
def seeded_ids(seed: int) -> Iterator[None]:
    """Make ids repeatable, in the whole process, since a service answers in threads of its own."""
    _sources.append(source := Random(seed))
    try:
        yield
    finally:
        _sources.remove(source)
