"""Parses JSON, with errors that name the line and column."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

from flexoffer.errors import InputError, quoted
from flexoffer.formats.problems import errors_prefixed
from flexoffer.formats.text import MAX_BYTES, read_text


def read_json(path: Path, max_bytes: int = MAX_BYTES) -> Any:
    text = read_text(path, max_bytes=max_bytes)
    with errors_prefixed(path):
        return parse_json(text)


def parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        cause = f"is not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}"
    except RecursionError:
        cause = "is nested too deeply"
    except InputError:
        raise
    except ValueError:
        cause = "has a number with too many digits"
    raise InputError(cause)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        owner = f"{quoted(str(fields['id']))}: " if "id" in fields else ""
        raise InputError(f"{owner}the key {quoted(key)} is given twice")
    return fields
