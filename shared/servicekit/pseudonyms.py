"""Random names that stand for people in records which outlive their data."""

import re
from secrets import token_hex

from flexoffer.errors import InputError

_FORM = re.compile(r"ps-[0-9a-f]{20}")


def new_pseudonym() -> str:
    return f"ps-{token_hex(10)}"


def refuse_pseudonym(field: str, value: str) -> None:
    """An id of this form could be taken for someone else's pseudonym."""
    if _FORM.fullmatch(value):
        raise InputError("ids of this form are reserved for pseudonyms", field=field)
