"""A book in a JSON file."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from flexoffer.errors import InputError, describe
from flexoffer.formats import read_text
from flexoffer.formats.problems import naming, quoted
from fmar.clearing.book import Book

_ERRORS_SHOWN = 10


def read_book(path: Path) -> Book:
    text = read_text(path)
    with naming(path):
        try:
            content = json.loads(text, object_pairs_hook=_unambiguous)
        except (ValueError, RecursionError) as error:
            raise InputError(f"is not valid JSON: {error}") from None
        if not isinstance(content, dict):
            raise InputError('must have the form {"bids": [...]}')
        try:
            return Book.model_validate(content)
        except ValidationError as error:
            raise InputError("\n".join(map(describe, error.errors()[:_ERRORS_SHOWN]))) from None


def _unambiguous(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(content := dict(pairs)) == len(pairs):
        return content
    ((repeated, _),) = Counter(key for key, _ in pairs).most_common(1)
    raise ValueError(f"an object has the key {quoted(repeated)} twice")
