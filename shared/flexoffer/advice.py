"""Messages that refer to a reader's hints, such as the time zone of a file.

A hint is a flag on the command line, a query parameter in a route, a field in a page and a
keyword in Python. So a message holds it as data, and each caller chooses how it is written:

    raise InputError("has no time zone; " + ask_for("timezone"))

Join the pieces with `+`. An f-string keeps the text, but drops the data that a page needs.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal, Self


@dataclass(frozen=True)
class Hint:
    """A reference to a hint within a message."""

    name: str
    value: str | None = None
    role: Literal["request", "mention", "example"] = "mention"
    """Whether the message asks for the hint, only names it, or shows a value that it may have."""


HintStyle = Callable[[Hint], str]


def as_flag(hint: Hint) -> str:
    flag = f"--{hint.name.replace('_', '-')}"
    return f"{flag} {hint.value}" if hint.value else flag


def as_query_parameter(hint: Hint) -> str:
    return f"?{hint.name}={hint.value}" if hint.value else f"?{hint.name}"


def as_keyword(hint: Hint) -> str:
    if hint.value:
        return f'{hint.name}="{hint.value}"'
    return f"{hint.name}=..." if hint.role == "request" else hint.name


_style: ContextVar[HintStyle] = ContextVar("hint_style", default=as_keyword)


@contextmanager
def hint_style(style: HintStyle) -> Iterator[None]:
    """Write the hints in this style, in every message that is made within the block."""
    token = _style.set(style)
    try:
        yield
    finally:
        _style.reset(token)


class Message(str):
    """A text that also keeps its `parts`: plain text, and the hints that it refers to."""

    parts: tuple[str | Hint, ...]

    def __new__(cls, text: str, *parts: str | Hint) -> Self:
        message = super().__new__(cls, text)
        message.parts = parts or (text,)
        return message

    def __add__(self, other: str) -> "Message":
        return Message(f"{self}{other}", *self.parts, *parts_of(other))

    def __radd__(self, other: str) -> "Message":
        return Message(f"{other}{self}", *parts_of(other), *self.parts)


def parts_of(text: str) -> tuple[str | Hint, ...]:
    return text.parts if isinstance(text, Message) else (text,)


def hints_in(text: str) -> list[Hint]:
    return [part for part in parts_of(text) if isinstance(part, Hint)]


def ask_for(name: str, value: str | None = None) -> Message:
    """Such as "pass --stamps end"."""
    return _written("pass ", Hint(name, value, "request"))


def mention(name: str, value: str | None = None) -> Message:
    """Such as "--stamps", or "--stamps end"."""
    return _written("", Hint(name, value))


def example(name: str, value: str) -> Message:
    """To follow "such as" or "or". A page shows the value alone."""
    return _written("", Hint(name, value, "example"))


def _written(verb: str, hint: Hint) -> Message:
    return Message(verb + _style.get()(hint), hint)
