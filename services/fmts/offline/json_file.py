"""JSON files of our own formats."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

from flexoffer import InputError
from flexoffer.fields import quoted
from flexoffer.formats import read_text

MAX_BYTES = 1024 * 2**20


def read_json(path: Path) -> Any:
    text = read_text(path, max_bytes=MAX_BYTES)
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        cause = f"is not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}"
    except RecursionError:
        cause = "is nested too deeply"
    except ValueError as error:
        cause = str(error).partition(";")[0]
    raise InputError(f"{path}: {cause}")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        owner = f"device {quoted(str(fields['id'])[:128])}: " if "id" in fields else ""
        raise InputError(f"{owner}the key {quoted(key[:80])} is given twice")
    return fields
