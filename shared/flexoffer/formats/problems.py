"""How a reader's errors name the file, the place and the value."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from flexoffer.errors import InputError


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before the message of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path.name or path}: {error}") from None
