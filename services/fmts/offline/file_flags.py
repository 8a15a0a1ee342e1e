"""The flags that settle what a file leaves open, for a command that reads several files."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from flexoffer import InputError
from flexoffer.errors import quoted
from flexoffer.formats.hints import Hints
from flexoffer.formats.quantities import QUANTITIES, Quantity

# Meant for one file, these would make another one be misread.
_FOR_ONE_FILE = {"column": "NAME", "sheet": "NAME", "stamps": "end", "flow": "production"}
_ADVICE = re.compile(r"pass --(?:column|sheet)\b|--(?:flow|stamps) (?=[cpse])")


class FileFlags:
    """A value is for every file that it fits, or as `FILE:VALUE` for that file alone."""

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

    @contextmanager
    def advising(self, path: Path) -> Iterator[None]:
        """Spell the flags that a reader asks for as this command takes them."""

        def spelt(flag: re.Match[str]) -> str:
            return f"{flag[0]}{path}:" if flag[0].endswith(" ") else f"{flag[0]} {path}:NAME"

        try:
            yield
        except InputError as error:
            error.args = (_ADVICE.sub(spelt, str(error)),)
            raise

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
