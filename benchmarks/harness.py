"""Timing and targets for the benchmarks."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import Any, TypeVar

from flexoffer import Plan

Result = TypeVar("Result")
_FOLDER = Path(__file__).resolve().parent


def names() -> list[str]:
    modules = (path for path in _FOLDER.glob("*.py") if "\ndef run(" in path.read_text("utf-8"))
    return sorted(path.stem.replace("_", "-") for path in modules)


def timed(work: Callable[[], Result], repeats: int = 1) -> tuple[float, Result]:
    """The median of the seconds that the work takes, and its last result."""
    return in_turns(work, repeats=repeats)[0]


def in_turns(
    *sides: Callable[[], Any], repeats: int, clock: Callable[[], float] = time.perf_counter
) -> list[tuple[float, Any]]:
    """Each side's median seconds and last result. Taking turns spreads any noise over all."""
    seconds: list[list[float]] = [[] for _ in sides]
    results: list[Any] = [None] * len(sides)
    for _ in range(repeats):
        for side, work in enumerate(sides):
            began, results[side] = clock(), work()
            seconds[side].append(clock() - began)
    return list(zip(map(median, seconds), results, strict=True))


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

    def finding(self, text: str) -> None:
        """Report a result about someone else's method, which is no target of ours."""
        self.say(f"found  {text}")

    def at_least(self, label: str, measured: float, target: float, form: str = ",.1f") -> None:
        self._judge(label, measured >= target, f"{measured:{form}}, at least {target:{form}}")

    def at_most(self, label: str, measured: float, target: float, form: str = ",.1f") -> None:
        self._judge(label, measured <= target, f"{measured:{form}}, at most {target:{form}}")

    def _judge(self, label: str, met: bool, figures: str) -> None:
        self.say(f"{'small ' if self.small else 'met   ' if met else 'MISSED'} {label}: {figures}")
        if not met:
            self.missed.append(label)
