"""Work out each file's hints from the flags of a command that reads several files."""

import re
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import Any

from flexoffer import InputError
from flexoffer.advice import Hint, as_flag, hint_style
from flexoffer.errors import quoted
from flexoffer.formats.hints import Hints
from flexoffer.formats.quantities import QUANTITIES, Quantity

# Meant for one file, these would make another one be misread.
_FOR_ONE_FILE = {"column": "NAME", "sheet": "NAME", "stamps": "end", "flow": "production"}


class FileFlags:
    """The hints for each file.

    A value is for every file that it fits, or as `FILE:VALUE` for that file alone.
    """

    def __init__(self, given: Mapping[str, Sequence[str]], **for_all: Any) -> None:
        self._for_all = for_all
        self._units: list[str] = []
        self._by_file: dict[Path, dict[str, str]] = {}
        self._read = set[Path]()
        for name, texts in given.items():
            for text in texts:
                self._add(name, text)
        Hints.of(**self._for_all)

    def hints(self, path: Path, quantity: Quantity | None = None) -> Hints:
        self._read.add(path.resolve())
        fitting = {unit for unit in self._units if quantity and quantity.unit_in(unit)}
        own = self._by_file.get(path.resolve(), {})
        if len(fitting) > 1 and "unit" not in own:
            raise InputError(
                f"--unit: say which file each is for, as in --unit {path}:{min(fitting)}"
            )
        return Hints.of(**self._for_all | {"unit": min(fitting, default=None)} | own)

    def advising(self, path: Path) -> AbstractContextManager[None]:
        """Within the block, a reader's messages write flags as this command takes them."""

        def style(hint: Hint) -> str:
            if hint.name in _FOR_ONE_FILE and (hint.value or hint.role == "request"):
                hint = replace(hint, value=f"{path}:{hint.value or 'NAME'}")
            return as_flag(hint)

        return hint_style(style)

    def require_all_used(self) -> None:
        for path in sorted(self._by_file.keys() - self._read):
            raise InputError(f"a flag is for {path.name}, which this command does not read")

    def _add(self, name: str, text: str) -> None:
        flag = f"--{name.replace('_', '-')}"
        for colon in re.finditer(":", text):
            if _is_file(path := Path(text[: colon.start()])):
                self._by_file.setdefault(path.resolve(), {})[name] = text[colon.end() :]
                return
        if name in _FOR_ONE_FILE:
            raise InputError(
                f"{flag}: name its file too, as in {flag} load.csv:{_FOR_ONE_FILE[name]}"
            )
        if name == "unit":
            if not any(quantity.unit_in(text) for quantity in QUANTITIES) or ":" in text:
                raise InputError(f"--unit: {quoted(text)} is not a unit such as EUR/MWh, kW or C")
            self._units.append(text)
        elif self._for_all.setdefault(name, text) != text:
            raise InputError(f"{flag}: say which file each is for, as in {flag} load.csv:{text}")


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False
