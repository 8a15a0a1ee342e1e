"""Timing, targets and real data for the benchmarks."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from flexoffer import Plan

Result = TypeVar("Result")
_FOLDER = Path(__file__).resolve().parent


class NoData(Exception):
    pass


def names() -> list[str]:
    modules = (path for path in _FOLDER.glob("*.py") if "\ndef run(" in path.read_text("utf-8"))
    return sorted(path.stem.replace("_", "-") for path in modules)


def data_file(name: str) -> Path:
    path = _FOLDER.parents[1] / "shared" / "data" / name
    if not path.is_file():
        raise NoData(f"this benchmark needs the real data file ../shared/data/{name}")
    return path


def timed(work: Callable[[], Result], repeats: int = 1) -> tuple[float, Result]:
    """The fewest seconds that the work takes, since noise only adds, and its last result."""
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - began)
    return min(seconds), result


def verified(result: Plan, count: int) -> None:
    """`plan` checks each schedule, and names every offer whose schedule fails."""
    if len(result.schedules) != count:
        raise RuntimeError(
            f"some offers got no valid schedule: {list(result.unplanned.items())[:3]}"
        )


@dataclass
class Sheet:
    """Prints as it goes. A wrong result is no missed target: raise an error for that."""

    small: bool
    missed: list[str] = field(default_factory=list)

    def say(self, text: str = "") -> None:
        print(text, flush=True)

    def table(self, columns: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        widths = [max(map(len, cells)) for cells in zip(columns, *rows, strict=True)]
        for row in (columns, *rows):
            cells = (cell.rjust(width) for cell, width in zip(row[1:], widths[1:], strict=True))
            self.say("  ".join([row[0].ljust(widths[0]), *cells]))

    def at_least(self, label: str, measured: float, target: float, form: str = ",.1f") -> None:
        self._judge(label, measured >= target, f"{measured:{form}}, at least {target:{form}}")

    def at_most(self, label: str, measured: float, target: float, form: str = ",.1f") -> None:
        self._judge(label, measured <= target, f"{measured:{form}}, at most {target:{form}}")

    def _judge(self, label: str, met: bool, figures: str) -> None:
        self.say(f"{'small ' if self.small else 'met   ' if met else 'MISSED'} {label}: {figures}")
        if not met:
            self.missed.append(label)
