"""Parses YAML, keeping every scalar as text.

YAML's own guesses would make the id `007` a 7, the area `NO` a false, and `06:30` the number 390.
"""

from collections.abc import Iterator
from typing import Any

import yaml

from flexoffer.errors import InputError, quoted
from flexoffer.formats.table import MAX_CELLS

MAX_DEPTH = 20
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
_MERGE = "<<"


def parse_yaml(text: str) -> Any:
    """Lists, dicts, texts and None. Anchors and `<<` work, and an alias counts as its content."""
    try:
        events = yaml.parse(text, _LOADER)
        builder = _Builder(events)
        documents = [
            builder.node(next(events), 0)
            for event in events
            if isinstance(event, yaml.DocumentStartEvent)
        ]
    except yaml.MarkedYAMLError as error:
        place = f" at line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"is not valid YAML: {error.problem}{place}") from None
    except (yaml.YAMLError, UnicodeError):
        raise InputError("is not valid YAML: it holds a control character") from None
    first, *others = [document for document in documents if document is not None] or [None]
    if others:
        raise InputError('holds several YAML documents; remove the "---" between them')
    return first


class _Builder:
    def __init__(self, events: Iterator[Any]) -> None:
        self._events, self._count = events, 0
        self._anchors: dict[str, tuple[Any, int]] = {}

    def node(self, event: Any, depth: int) -> Any:
        before = self._count
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise _error(event, f"the anchor {quoted(str(event.anchor))} is not defined above")
            value, size = self._anchors[event.anchor]
            self._grow(size)
            return value
        if depth > MAX_DEPTH:
            raise _error(event, f"is nested more than {MAX_DEPTH} levels deep")
        if event.tag:
            raise _error(event, f"the tag {quoted(event.tag)} is not read")
        self._grow(1)
        if isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in _NULLS else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.node(item, depth + 1) for item in self._items()]
        else:
            value = self._mapping(depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = value, self._count - before
        return value

    def _items(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, depth: int) -> dict[str, Any]:
        own, inherited = dict[str, Any](), dict[str, Any]()
        for event in self._items():
            key, value = self.node(event, depth), self.node(next(self._events), depth)
            if not isinstance(key, str):
                raise _error(event, "a key must be a name")
            if key in own:
                raise _error(event, f"the key {quoted(key)} is given twice")
            if key != _MERGE:
                own[key] = value
                continue
            for parent in value if isinstance(value, list) else [value]:
                if not isinstance(parent, dict):
                    raise _error(event, f"{_MERGE} takes a mapping")
                inherited = parent | inherited
        return inherited | own

    def _grow(self, size: int) -> None:
        self._count += size
        if self._count > MAX_CELLS:
            raise InputError(f"expands to more than the limit of {MAX_CELLS:,} values")


def _error(event: Any, cause: str) -> InputError:
    return InputError(f"line {event.start_mark.line + 1}: {cause}")
