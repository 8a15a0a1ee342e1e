"""How a reader's errors name the file, the place and the value."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from flexoffer.errors import InputError

_LONGEST_QUOTE = 60


def quoted(text: str) -> str:
    """A user's text, made short and safe to print in a terminal."""
    shown = "".join(c if c.isprintable() else " " for c in text[:_LONGEST_QUOTE])
    return f'"{shown}..."' if len(text) > _LONGEST_QUOTE else f'"{shown}"'


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before the message of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path.name or path}: {error}") from None
