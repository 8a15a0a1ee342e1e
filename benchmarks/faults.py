"""Nothing lost: SIGKILL to APIs, workers, Redis and PostgreSQL, while two cells plan and trade.

The seed fixes the victims, their order and the delays. What each kill interrupts varies.
"""

import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import count
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from benchmarks.faults_audit import audit
from benchmarks.faults_cluster import LEASE, PROCESSES, SERVERS, Cluster
from benchmarks.faults_traffic import BUSY, CELLS, PROSUMERS, SLICE, TRADING, Traffic
from benchmarks.harness import Sheet
from benchmarks.rehearsal import Api, SharedClock
from benchmarks.servers import wait_until
from flexoffer.timegrid import stamp

KILLS, SEED = 200, 1
_VICTIMS = (*PROCESSES, *SERVERS)
_KILLS_A_STAGE = 3
_START, _MINUTE = datetime(2024, 1, 16, tzinfo=UTC), timedelta(minutes=1)
_OFFERS_AT, _PLAN_AT, _GATE_AT = (minutes * _MINUTE for minutes in (-14, -10, -5))


def run(sheet: Sheet, kills: int = KILLS, seed: int = SEED) -> None:
    random, began = Random(seed), time.monotonic()
    kills = len(_VICTIMS) if sheet.small else kills
    victims = [name for _ in range(kills) for name in random.sample(_VICTIMS, len(_VICTIMS))][
        :kills
    ]
    with ExitStack() as cleanup:
        drill = _Drill(Path(cleanup.enter_context(TemporaryDirectory())), random, cleanup)
        periods = drill.play(list(victims))
        checks = list(audit(drill.cluster, drill.manager, drill.market, drill.traffic, periods))
        again = sum(len(drill.cluster.jobs(name, "attempts > 1")) for name in ("fman", "fmar"))
    sheet.say(
        f"{kills} kills in {len(periods)} periods, seed {seed}: {time.monotonic() - began:.0f} s"
    )
    sheet.say("Killed: " + _listed(Counter(sorted(victims))))
    sheet.say("Requests repeated: " + _listed(drill.manager.retries + drill.grid.retries))
    sheet.say(f"Jobs run again: {again}\n")
    rows = [[check.label, f"{check.checked:,}", f"{len(check.wrong):,}"] for check in checks]
    sheet.table(["", "Checked", "Wrong"], rows)
    sheet.at_most("Lost, doubled or unfinished", sum(len(c.wrong) for c in checks), 0, ",")
    for check in checks:
        if check.wrong or not check.checked:
            raise RuntimeError(f"{check.label}: of {check.checked}, not {check.wrong[:5]}")


def _listed(counts: Counter[str]) -> str:
    return ", ".join(f"{name} × {times}" for name, times in counts.items())


class _Drill:
    def __init__(self, folder: Path, random: Random, cleanup: ExitStack) -> None:
        def client(service: str, token: str) -> Api:
            url = f"http://127.0.0.1:{self.cluster.ports[service]}"
            return cleanup.enter_context(closing(Api(url, token)))

        self._random, self._requests = random, count()
        self._clock = SharedClock(folder / "clock", _START - 29 * _MINUTE)
        self.cluster = Cluster(folder, self._clock.file, cleanup)
        self.manager, self.market = (
            client(name, self.cluster.admin_token(name)) for name in ("fman", "fmar")
        )
        self.grid = client("fmar", self.market.token_for("participant", participant_id="grid"))
        self.traffic = Traffic(self.manager, self._clock)
        self._clock.move_to(_START - 15 * _MINUTE)
        self._set_up_cells()
        thread = cleanup.enter_context(ThreadPoolExecutor(1))
        cleanup.callback(self.traffic.stopping.set)
        self._posting: Future[None] = thread.submit(self.traffic.keep_posting)

    def play(self, victims: list[str]) -> list[datetime]:
        """Returns the periods that were due a plan."""
        periods = [_START]
        while victims:
            self._play_period(periods[-1], victims)
            periods.append(periods[-1] + SLICE)
        self.traffic.waiting.append(self.traffic.stop_offering)
        self._wait_for(lambda: True)
        self._clock.move_to(periods[-1] + _PLAN_AT)
        self._wait_for(partial(self._is_planned, periods[-1]))
        self._clock.move_to(periods[-1] + 4 * SLICE)
        self.traffic.queue_readings()
        self._wait_for(lambda: True)
        for cell in CELLS:
            self.manager.send("POST", f"/cells/{cell}/settlements")
        self._wait_for(lambda: True)
        return periods

    def _set_up_cells(self) -> None:
        """In the busy cell every other period is dear. The other one moves only what it sells."""
        for cell, prices in ((TRADING, [100, 100]), (BUSY, [100, 300])):
            path, times = f"/cells/{cell}", {"period_minutes": 15, "lead_minutes": 10}
            self.manager.put(path, {"timezone": "UTC"} | times)
            series = {"start": _START.isoformat(), "slice_minutes": 15, "eur_per_mwh": prices * 500}
            self.manager.put(f"{path}/prices", series)
            for prosumer in PROSUMERS:
                self.manager.put(f"{path}/prosumers/{prosumer}", {})
        token = self.market.token_for("participant", participant_id=TRADING)
        link = {"url": self.market.url, "token": token, "area": "town"}
        self.manager.put(f"/cells/{TRADING}/market", link)

    def _play_period(self, start: datetime, victims: list[str]) -> None:
        auction = f"{start:%d-%H%M}"

        def bids() -> list[dict[str, object]]:
            trades = self.manager.items(f"/cells/{TRADING}/trades")
            return [bid for each in trades if each["auction_id"] == auction for bid in each["bids"]]

        def has_bid() -> bool:
            return self._is_planned(start) and {bid["status"] for bid in bids()} == {"placed"}

        self._clock.move_to(start + _OFFERS_AT)
        self.traffic.waiting.append(partial(self._call_for_bids, auction, start))
        self.traffic.waiting += [partial(self.traffic.post_offer, TRADING, start)] * 6
        self.traffic.queue_readings()
        self._kill_some(victims, then=lambda: True)
        self._clock.move_to(start + _PLAN_AT)
        self._kill_some(victims, then=has_bid)
        self._clock.move_to(start + _GATE_AT)
        self._kill_some(victims, then=lambda: all(bid["outcome"] for bid in bids()))

    def _call_for_bids(self, auction: str, start: datetime) -> None:
        delivery = {"start": start.isoformat(), "slice_minutes": 15}
        plan = {"delivery": delivery, "closes_at": (start + _GATE_AT).isoformat()}
        self.market.put(f"/auctions/{auction}", plan)
        product = {"area": "town", "direction": "decrease", "price_eur_per_kwh": 0.5}
        demand = {"side": "demand", "quantity_kwh": 5, "offers": [product]}
        self.grid.put(f"/auctions/{auction}/bids/peak", demand)

    def _kill_some(self, victims: list[str], then: Callable[[], bool]) -> None:
        for victim in victims[:_KILLS_A_STAGE]:
            delay_seconds, down_seconds = (
                self._random.uniform(0, 0.05),
                self._random.uniform(0, 0.5),
            )
            self._wait_for_a_job("fmar" if victim.startswith("fmar") else "fman")
            time.sleep(delay_seconds)
            self.cluster.crash(victims.pop(0), down_seconds)
            self._clock.advance(LEASE)  # In place of waiting for leases and retries.
        self._wait_for(then)

    def _wait_for_a_job(self, service: str) -> None:
        """So that most kills come in the middle of one."""
        if service == "fman":
            key = {"Idempotency-Key": str(next(self._requests))}
            self.manager.send("POST", f"/cells/{BUSY}/plans", headers=key)
        deadline = time.monotonic() + 1.5
        while time.monotonic() < deadline and not self.cluster.jobs(service, "status = 'running'"):
            time.sleep(0.02)

    def _is_planned(self, period: datetime) -> bool:
        due = f"kind = 'plan' AND key LIKE '%{stamp(period)}' AND finished_at IS NOT NULL"
        return len(self.cluster.jobs("fman", due)) == len(CELLS)

    def _wait_for(self, condition: Callable[[], bool]) -> None:
        """And until everything has been posted and every job has ended."""

        def is_done() -> bool:
            self.cluster.require_all_alive()
            if self._posting.done():
                self._posting.result()
            if self.traffic.waiting or not condition():
                return False
            return not any(self.cluster.jobs(n, "finished_at IS NULL") for n in ("fman", "fmar"))

        wait_until(is_done, pause_seconds=0.3)
