"""Errors whose message is meant for the user."""

from collections.abc import Iterable, Mapping
from typing import Any

_LONGEST_QUOTE = 80


class InputError(ValueError):
    """Input that cannot be used. The message names the cause, and may be reworded."""

    code = "invalid_input"
    """The kind of cause, for programs. A code never changes."""

    def __init__(self, *args: object, code: str | None = None) -> None:
        super().__init__(*args)
        self.code = code or self.code


def quoted(text: str) -> str:
    """A user's text, made short and safe to print in a terminal."""
    shown = "".join(c if c.isprintable() else " " for c in text[:_LONGEST_QUOTE])
    return f'"{shown}..."' if len(text) > _LONGEST_QUOTE else f'"{shown}"'


def field_path(location: Iterable[str | int]) -> str:
    """Pydantic's location of an error as users would write it: `state.means[0].low`."""
    parts = (f"[{part}]" if isinstance(part, int) else f".{part}" for part in location)
    return "".join(parts).removeprefix(".")


def describe(error: Mapping[str, Any]) -> str:
    """One of pydantic's errors as `field: cause`, without the input that it would echo."""
    cause = str(error["msg"]).removeprefix("Value error, ")
    path = field_path(error["loc"])
    return f"{path}: {cause}" if path else cause


def error_code(error: Mapping[str, Any]) -> str:
    """The code of one of pydantic's errors: that of the `InputError` behind it, or its type."""
    cause = error.get("ctx", {}).get("error")
    return cause.code if isinstance(cause, InputError) else str(error["type"])
