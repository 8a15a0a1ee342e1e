"""Check settings from a file or from flags, with errors that name the file or the flag."""

import re
from datetime import timedelta
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from flexoffer import InputError
from flexoffer.errors import describe, quoted
from flexoffer.fields import Model

Settings = TypeVar("Settings", bound=Model)
_SPAN = re.compile(r"(?:(\d{1,4}(?:\.\d{1,4})?) ?h)? ?(?:(\d{1,5}) ?m(?:in)?)?")


def checked(model: type[Settings], path: Path, data: Any) -> Settings:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InputError(f"{path}: {describe(error.errors()[0])}") from None


def from_flags(
    model: type[Settings],
    /,
    renamed: dict[str, str] | None = None,
    over: Settings | None = None,
    **values: Any,
) -> Settings:
    """`renamed` has the flags whose names differ from their fields'. None is a flag not given."""
    given = {name: value for name, value in values.items() if value is not None}
    try:
        return model.model_validate((over.model_dump() if over else {}) | given)
    except ValidationError as error:
        first = error.errors()[0]
        cause = describe({**first, "loc": ()})
        if not first["loc"]:
            raise InputError(cause) from None
        flag = (renamed or {}).get(field := str(first["loc"][0]), field.replace("_", "-"))
        raise InputError(f"--{flag}: {cause}") from None


def span(flag: str, text: str) -> timedelta:
    found = _SPAN.fullmatch(text.strip().lower())
    if not (found and any(found.groups())):
        raise InputError(f"{flag}: {quoted(text)} is not a length such as 2h, 45min or 1h30min")
    return timedelta(hours=float(found[1] or 0), minutes=int(found[2] or 0))
