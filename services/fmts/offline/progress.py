"""A long command's progress, on standard error."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import Progress

_WORTH_A_LINE = 100


@contextmanager
def progress() -> Iterator[Callable[[Sequence[Any], str], Iterable[Any]]]:
    """Gives `track(items, description)`. Without a terminal, each long pass prints one line."""
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bars:

        def track(items: Sequence[Any], description: str) -> Iterator[Any]:
            if not console.is_terminal and len(items) >= _WORTH_A_LINE:
                console.print(f"{description}: {len(items):,}", markup=False)
            task = bars.add_task(description, total=len(items))
            try:
                for item in items:
                    yield item
                    bars.advance(task)
            finally:
                bars.update(task, visible=False)

        yield track
