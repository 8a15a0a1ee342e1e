"""Show a long command's progress on standard error."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from time import monotonic
from typing import Any

from rich.console import Console
from rich.progress import Progress

from flexoffer.progress import Track

_QUIET_SECONDS = 10.0


@contextmanager
def progress() -> Iterator[Track]:
    """Gives `track(items, description)`: bars on a terminal, and now and then a line elsewhere."""
    console = Console(stderr=True)
    if not (sys.stderr.isatty() and console.is_interactive):
        yield _Lines().track
        return
    with Progress(console=console, transient=True) as bars:

        def track(items: Sequence[Any], description: str) -> Iterator[Any]:
            task = bars.add_task(description, total=len(items))
            try:
                for item in items:
                    yield item
                    bars.advance(task)
            finally:
                bars.remove_task(task)

        yield track


class _Lines:
    def __init__(self) -> None:
        self._began = self._printed = monotonic()
        self._passes: list[str] = []
        """How far each pass has come, from the outermost."""

    def track(self, items: Sequence[Any], description: str) -> Iterator[Any]:
        depth = len(self._passes)
        try:
            for number, item in enumerate(items, start=1):
                self._passes[depth:] = [f"{description}: {number:,} of {len(items):,}"]
                if (now := monotonic()) - self._printed >= _QUIET_SECONDS:
                    line = f"{now - self._began:,.0f} s: {'; '.join(self._passes)}"
                    print(line, file=sys.stderr, flush=True)
                    self._printed = now
                yield item
        finally:
            del self._passes[depth:]
