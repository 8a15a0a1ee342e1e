"""Long-poll the schedules of cells that are on call for aFRR, to get activations at once."""

from collections.abc import Sequence
from threading import Event, Thread

from flexoffer.messages import Reply
from fmts_client import CallError, CellClient
from foa.core.tables import LinkRow
from servicekit.client import ServiceClient

_WAIT_SECONDS = 8


class _Page(Reply):
    items: list[object]


class Listeners:
    def __init__(self) -> None:
        self._waiting: dict[str, tuple[Thread, Event]] = {}

    def with_new_schedules(self, links: Sequence[LinkRow]) -> list[LinkRow]:
        """The links that have new schedules. It starts to poll the others that are on call."""
        updated = []
        self._waiting = {k: v for k, v in self._waiting.items() if v[0].is_alive() or v[1].is_set()}
        for link in links:
            if known := self._waiting.get(link.id):
                if known[1].is_set():
                    del self._waiting[link.id]
                    updated.append(link)
            elif (timetable := link.timetable) and timetable.on_call and not link.problem:
                has_schedules = Event()
                thread = Thread(
                    target=_listen, args=(link, has_schedules), name="listener", daemon=True
                )
                self._waiting[link.id] = thread, has_schedules
                thread.start()
        return updated


def _listen(link: LinkRow, has_schedules: Event) -> None:
    params = {"after": link.cursor or "0", "limit": "1", "wait_seconds": str(_WAIT_SECONDS)}
    with ServiceClient(link.url, link.token, 2 * _WAIT_SECONDS) as client:
        path = f"{CellClient(client, link.cell_id).path}/schedules"
        try:
            if client.request("GET", path, params=params, reply=_Page).items:
                has_schedules.set()
        except CallError:
            return  # The next exchange reports it.
