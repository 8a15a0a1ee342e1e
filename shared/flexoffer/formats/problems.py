"""The readers' errors, and helpers that name the file and list choices in their messages."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from flexoffer.errors import InputError, full_message, quoted

_CHOICES_SHOWN = 30


class NoData(InputError):
    """A file or reply is in a known format, but holds no value."""

    code = "no_data"


class Unrecognised(InputError):
    """A file does not hold the kind of series that is wanted."""

    code = "unrecognised_file"


@contextmanager
def errors_prefixed(place: Path | str | None) -> Iterator[None]:
    """Put the name of a file, or of a part of one, before the message of any `InputError`."""
    try:
        yield
    except InputError as error:
        if place:
            name = (place.name or place) if isinstance(place, Path) else place
            error.args = (f"{name}: " + full_message(error),)
            error.field = None  # A field within the file is no field of the request.
        raise


def listed(names: Iterable[str]) -> str:
    """Choices for a message. Those that a shell would need in quotes have them."""
    shown = [n if n.isascii() and n.replace("-", "_").isidentifier() else quoted(n) for n in names]
    more = f" and {len(shown) - _CHOICES_SHOWN} more" if len(shown) > _CHOICES_SHOWN else ""
    return ", ".join(shown[:_CHOICES_SHOWN]) + more
