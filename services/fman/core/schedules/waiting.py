"""Wait for new schedules in a long poll. A cell's waiters share one query, and hold no thread."""

import asyncio
import time
from weakref import WeakKeyDictionary

from starlette.concurrency import run_in_threadpool

from fman.core.schedules.feed import last_shown
from servicekit.database import Database

_LOOK_EVERY_SECONDS = 0.1

_last_looks = WeakKeyDictionary[Database, dict[str, tuple[float, int]]]()


async def feed_passes(database: Database, cell_id: str, seen: int, deadline: float) -> int | None:
    """Wait until the feed has a number over `seen`, and return it. None at the deadline."""
    looks = _last_looks.setdefault(database, {})
    while (now := time.monotonic()) < deadline:
        at, number = looks.get(cell_id, (0.0, 0))
        if now - at >= _LOOK_EVERY_SECONDS:
            looks[cell_id] = now, number
            # By the database, since another process may have published.
            number = await run_in_threadpool(last_shown, database, cell_id)
            looks[cell_id] = now, number
        if number > seen:
            return number
        await asyncio.sleep(_LOOK_EVERY_SECONDS)
    return None
