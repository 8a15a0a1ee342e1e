"""Agents that post without a pause, and remember what was acknowledged."""

from collections import deque
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from itertools import count
from threading import Event
from typing import Any

from benchmarks.rehearsal import Api, SharedClock
from flexoffer.messages import MAX_BATCH
from fman.core.epoch import floor_to

TRADING, BUSY = CELLS = ("trading", "busy")
PROSUMERS = [f"home-{number}" for number in range(5)]
SLICE = timedelta(minutes=15)
DEFAULT_KWH = [2, 0]
DECREASE_EUR_PER_KWH, INCREASE_EUR_PER_KWH = 0.03, 0.01

_PAUSE_SECONDS, _READINGS_A_POST = 0.1, 20


class Traffic:
    """The busy cell gets an offer whenever nothing else waits. Each is a device of its own."""

    def __init__(self, manager: Api, clock: SharedClock) -> None:
        self._manager, self._clock, self._numbers = manager, clock, count()
        self.waiting = deque[Callable[[], object]]()
        self._offering, self.stopping = True, Event()
        self.offers: dict[str, set[str]] = {cell: set() for cell in CELLS}
        self.readings: dict[str, dict[tuple[str, datetime], float]] = {cell: {} for cell in CELLS}
        self.feed_lengths: list[int] = []
        """Of the busy cell's schedules, each time that a poll reached their end."""
        self._cursor, self._polled = "0", 0

    def keep_posting(self) -> None:
        while not self.stopping.wait(0 if self.waiting else _PAUSE_SECONDS):
            self._poll_schedules()
            if self.waiting:
                self.waiting[0]()
                self.waiting.popleft()
            elif self._offering:
                self.post_offer(BUSY, floor_to(self._clock.now(), 15) + 2 * SLICE)

    def stop_offering(self) -> None:
        self._offering = False

    def post_offer(self, cell: str, start: datetime) -> None:
        number = next(self._numbers)
        offer = {
            "id": f"ev-{number}",
            "device_id": f"ev-{number}",
            "prosumer_id": PROSUMERS[number % len(PROSUMERS)],
            "earliest_start": start.isoformat(),
            "max_energy_kwh": [2, 2],
            "total_energy": {"min_kwh": 2, "max_kwh": 2},
            "default_schedule": {"start": start.isoformat(), "energy_kwh": DEFAULT_KWH},
            "deviation_prices": {
                "decrease_eur_per_kwh": DECREASE_EUR_PER_KWH,
                "increase_eur_per_kwh": INCREASE_EUR_PER_KWH,
            },
        }
        self.offers[cell].add(self._manager.send("POST", f"/cells/{cell}/offers", offer)["id"])

    def queue_readings(self) -> None:
        """Of the slices that have ended. Every device has followed its schedule exactly."""
        now = self._clock.now()
        for cell in CELLS:
            unread = []
            for offer_id, last in last_assignments(self._manager, cell).items():
                first = datetime.fromisoformat(last["schedule"]["start"])
                for index, kwh in enumerate(last["schedule"]["energy_kwh"]):
                    start = first + index * SLICE
                    if start + SLICE <= now and (offer_id, start) not in self.readings[cell]:
                        ids = {"prosumer_id": last["prosumer_id"], "device_id": offer_id}
                        unread.append(ids | {"start": start.isoformat(), "energy_kwh": kwh})
            for at in range(0, len(unread), _READINGS_A_POST):
                batch = unread[at : at + _READINGS_A_POST]
                self.waiting.append(partial(self._post_readings, cell, batch))

    def _poll_schedules(self) -> None:
        wanted = {"after": self._cursor, "limit": MAX_BATCH}
        page = self._manager.send("GET", f"/cells/{BUSY}/schedules", params=wanted)
        self._cursor, self._polled = page["next"], self._polled + len(page["items"])
        if len(page["items"]) < MAX_BATCH:
            self.feed_lengths.append(self._polled)

    def _post_readings(self, cell: str, readings: list[dict[str, Any]]) -> None:
        reply = self._manager.send("POST", f"/cells/{cell}/readings", {"readings": readings})
        for reading, result in zip(readings, reply["items"], strict=True):
            if result["outcome"] != "accepted":
                raise RuntimeError(f"a reading was refused: {result}")
            self.readings[cell][reading_key(reading)] = reading["energy_kwh"]


def reading_key(reading: dict[str, Any]) -> tuple[str, datetime]:
    return reading["device_id"], datetime.fromisoformat(reading["start"])


def last_assignments(manager: Api, cell: str) -> dict[str, Any]:
    return {each["offer_id"]: each for each in manager.items(f"/cells/{cell}/schedules")}
