"""Errors whose message is meant for the user."""

from collections.abc import Iterable, Mapping
from typing import Any

_LONGEST_QUOTE = 80


class InputError(ValueError):
    """Input that cannot be used. The message names the cause, and may be reworded.

    With a `field`, the message is `field: cause`, and a service reports the two separately.
    """

    code = "invalid_input"
    """The kind of cause, for programs. A code never changes."""
    field: str | None = None
    """Where the fault lies in the input, such as `offers[2].area`."""

    def __init__(self, *args: object, code: str | None = None, field: str | None = None) -> None:
        super().__init__(*args)
        self.code, self.field = code or self.code, field
        self._cause = full_message(self)
        if field:
            self.args = (f"{field}: " + self._cause,)

    @property
    def cause(self) -> str:
        """The message without its field."""
        return self._cause if self.field else full_message(self)


def full_message(error: InputError) -> str:
    """Like `str(error)`, but it keeps the hints in the message as data. See `flexoffer.advice`."""
    return error.args[0] if len(error.args) == 1 and isinstance(error.args[0], str) else str(error)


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


def validation_cause(error: Mapping[str, Any]) -> InputError:
    """One of pydantic's errors as an `InputError`, with its field, cause and code.

    If a validator raised an `InputError` with a field, that field extends pydantic's location.
    """
    raised = error.get("ctx", {}).get("error")
    if isinstance(raised, InputError):
        location = (*error["loc"], raised.field) if raised.field else error["loc"]
        return InputError(raised.cause, code=raised.code, field=field_path(location) or None)
    cause = describe({**error, "loc": ()})
    return InputError(cause, code=str(error["type"]), field=field_path(error["loc"]) or None)


def require_type(field: str, given: object, expected: type, advice: str = "") -> None:
    """Refuse an argument of another type, which would fail later with a puzzling error."""
    if not isinstance(given, expected):
        cause = f"must be a {expected.__name__}, not {type(given).__name__}"
        raise InputError(f"{cause}; {advice}" if advice else cause, field=field)
