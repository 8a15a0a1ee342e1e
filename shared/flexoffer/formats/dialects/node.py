"""Walks another system's JSON, lenient about spelling and strict about meaning."""

from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

from flexoffer.errors import InputError, quoted
from flexoffer.fields import MAX_MAGNITUDE, MAX_SLICES


@dataclass(frozen=True)
class Node:
    """A JSON value and its path. One that is absent or null is false."""

    value: Any
    path: str = ""

    def __bool__(self) -> bool:
        return self.value is not None

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.path}: " + cause if self.path else cause)

    def get(self, *keys: str) -> "Node":
        """The first of the keys that is present. The specification varies their case."""
        key = next((key for key in keys if self._fields.get(key.lower()) is not None), keys[0])
        return Node(self._fields.get(key.lower()), f"{self.path}.{key}".removeprefix("."))

    def items(self, most: int = MAX_SLICES) -> list["Node"]:
        """A list's entries. Anything else counts as a list of one."""
        if not isinstance(self.value, list):
            return [self] if self else []
        if len(self.value) > most:
            raise self.error(f"has {len(self.value)} entries, and the limit is {most}")
        return [Node(item, f"{self.path}[{i}]") for i, item in enumerate(self.value)]

    def text(self) -> str:
        if isinstance(self.value, float) and self.value.is_integer():
            return str(int(self.value))
        if isinstance(self.value, bool) or not isinstance(self.value, str | int):
            raise self._unlike("text")
        return str(self.value).strip()

    def number(self) -> float:
        try:
            number = float(self.value)
        except (TypeError, ValueError, OverflowError):
            raise self._unlike("a number") from None
        if isinstance(self.value, bool) or not abs(number) <= MAX_MAGNITUDE:
            raise self._unlike(f"a number within ±{MAX_MAGNITUDE:g}")
        return number

    def count(self, default: int | None = None) -> int:
        if not self and default:
            return default
        if (number := self.number()) < 1 or not number.is_integer():
            raise self._unlike("a whole number above 0")
        return int(number)

    def seconds(self) -> int:
        """An instant as seconds since 1970. Java writes a date as milliseconds unless told."""
        try:
            if isinstance(self.value, int) and self.value > 1e11:
                moment = datetime.fromtimestamp(self.value // 1000, UTC)
            else:
                moment = datetime.fromisoformat(self.value.strip())
            if moment.tzinfo and moment.timestamp() >= 0 and moment.year < 2200:
                return int(moment.timestamp())
        except (AttributeError, ValueError, OverflowError, OSError):
            pass
        raise self._unlike("a time with its zone, such as 2024-01-16T18:00:00Z")

    @cached_property
    def _fields(self) -> dict[str, Any]:
        if not self:
            return {}
        if not isinstance(self.value, dict):
            raise self._unlike("an object")
        fields = {key.strip().lower(): value for key, value in self.value.items()}
        if len(fields) < len(self.value):
            raise self.error("has two keys that differ only in case or spaces")
        return fields

    def _unlike(self, wanted: str) -> InputError:
        if not self:
            return self.error("is missing")
        if isinstance(self.value, dict | list):
            return self.error(f"is not {wanted}")
        return self.error(f"{quoted(str(self.value))} is not {wanted}")
