"""Group commit: requests that wait for the same writer share its next transaction."""

import asyncio
from collections.abc import Callable, Hashable, Sequence
from contextvars import Context
from typing import Generic, TypeVar

from starlette.concurrency import run_in_threadpool

from flexoffer.messages import MAX_BATCH

Group = TypeVar("Group", bound=Hashable)
Item = TypeVar("Item")
Result = TypeVar("Result")


class GroupCommit(Generic[Group, Item, Result]):
    """Runs `work` on batches of items.

    It never waits to fill a batch: one holds the items that arrived while the last one ran.
    """

    def __init__(
        self, work: Callable[[Group, Sequence[Item]], Sequence[Result | Exception]]
    ) -> None:
        """`work` runs in a thread, outside any request, and gives each item a result or error."""
        self._work = work
        self._waiting: dict[Group, list[tuple[Item, asyncio.Future[Result]]]] = {}
        self._running: set[asyncio.Task[None]] = set()

    async def submit(self, group: Group, item: Item) -> Result:
        """A group's items must all come from one event loop."""
        if group not in self._waiting:
            self._waiting[group] = []
            task = asyncio.create_task(self._drain(group), context=Context())
            self._running.add(task)
            task.add_done_callback(self._running.discard)
        answer: asyncio.Future[Result] = asyncio.get_running_loop().create_future()
        self._waiting[group].append((item, answer))
        return await answer

    async def _drain(self, group: Group) -> None:
        waiting = self._waiting[group]
        try:
            while batch := waiting[:MAX_BATCH]:
                del waiting[:MAX_BATCH]
                items = [item for item, _ in batch]
                try:
                    results = await run_in_threadpool(self._work, group, items)
                except Exception as error:
                    results = [error] * len(batch)
                for (_, answer), result in zip(batch, results, strict=True):
                    if answer.cancelled():
                        continue
                    if isinstance(result, Exception):
                        answer.set_exception(result)
                    else:
                        answer.set_result(result)
        finally:
            del self._waiting[group]
