"""Convert a device's raw values to what its schema asks for: texts to numbers, times to a zone."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo

from flexoffer.advice import ask_for
from flexoffer.devices.files.schema import Schema, fields_by_type, options
from flexoffer.errors import InputError
from flexoffer.formats.problems import errors_prefixed
from flexoffer.timegrid import in_zone

_FLAGS = dict.fromkeys(("true", "yes", "y", "on", "1", "wahr", "ja", "sand", "waar", "vrai"), True)
_FLAGS |= dict.fromkeys(("false", "no", "n", "off", "0", "falsch", "nein", "falsk", "faux"), False)


@dataclass(frozen=True)
class Form:
    """What a schema allows for one value."""

    types: frozenset[str]
    choices: tuple[Any, ...]
    is_time: bool
    item: "Form | None"
    fields: dict[str, "Form"]

    @property
    def holds_times(self) -> bool:
        inner = [*self.fields.values(), *filter(None, [self.item])]
        return self.is_time or any(form.holds_times for form in inner)

    @property
    def takes_numbers(self) -> bool:
        return bool(self.types & {"number", "integer"})


def form_of(*schemas: Schema) -> Form:
    every = [option for schema in schemas for option in options(schema)]
    items = [option["items"] for option in every if "items" in option]
    objects = [option.get("properties", {}) for option in every]
    return Form(
        frozenset(option["type"] for option in every if "type" in option),
        tuple(c for o in every for c in o.get("enum", [o["const"]] if "const" in o else [])),
        any(option.get("format") == "date-time" for option in every),
        form_of(*items) if items else None,
        {
            name: form_of(*(each[name] for each in objects if name in each))
            for name in dict.fromkeys(name for each in objects for name in each)
        },
    )


@cache
def any_device() -> Form:
    return form_of(*({"properties": fields} for fields in fields_by_type().values()))


@cache
def _device(kind: str, only_times: bool) -> dict[str, Form]:
    forms = {name: form_of(schema) for name, schema in fields_by_type()[kind].items()}
    return {name: form for name, form in forms.items() if form.holds_times or not only_times}


def conformed(entry: Any, zone: ZoneInfo | None, *, from_text: bool) -> Any:
    """A device's fields with their types and zones. What fits no form is left for its own check."""
    kind = entry.get("type") if isinstance(entry, dict) else None
    if from_text and isinstance(kind, str):
        kind = _choice(kind, any_device().fields["type"].choices)
    if not isinstance(kind, str) or kind not in fields_by_type():
        return entry
    return _fields(entry | {"type": kind}, _device(kind, not from_text), zone, from_text)


def _fields(
    given: dict[str, Any], forms: dict[str, Form], zone: ZoneInfo | None, from_text: bool
) -> dict[str, Any]:
    changed = {}
    for name in sorted(forms.keys() & given.keys()):
        with errors_prefixed(name):
            changed[name] = _value(given[name], forms[name], zone, from_text)
    return given | changed


def _value(value: Any, form: Form, zone: ZoneInfo | None, from_text: bool) -> Any:
    if isinstance(value, dict):
        return _fields(value, form.fields, zone, from_text)
    if isinstance(value, list) and form.item:
        return [_value(item, form.item, zone, from_text) for item in value]
    if form.is_time and isinstance(value, str | datetime):
        return _zoned(value, zone)
    return _typed(value, form) if from_text and isinstance(value, str) else value


def _zoned(value: str | datetime, zone: ZoneInfo | None) -> str | datetime:
    try:
        moment = datetime.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        return value
    if moment.tzinfo:
        return moment
    if zone is None:
        raise InputError("has no zone; add an offset, or " + ask_for("timezone"))
    return in_zone(moment, zone)


def _typed(text: str, form: Form) -> Any:
    if form.choices and (choice := _choice(text, form.choices)) in form.choices:
        return choice
    if "boolean" in form.types and text.lower() in _FLAGS:
        return _FLAGS[text.lower()]
    if form.takes_numbers:
        with suppress(ValueError):
            return float(text)
    return text


def _choice(text: str, choices: tuple[Any, ...]) -> Any:
    """`Heat pump` is `heat_pump`, and a spreadsheet's `1` or `1,0` is the version `1.0`."""
    if text in choices:
        return text
    return next((choice for choice in choices if _loose(str(choice)) == _loose(text)), text)


def _loose(text: str) -> str:
    return re.sub(r"[\s_-]", "", text.lower()).replace(",", ".").removesuffix(".0")
