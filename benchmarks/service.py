"""FMAN on PostgreSQL and Celery, beside bare parsing, COPY and FastAPI."""

import json
import time
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import psycopg

from benchmarks.harness import Sheet
from benchmarks.load import bare
from benchmarks.load.cell import CELL, Cell, Homes, process, running_cell
from benchmarks.load.traffic import request, seconds_to_answer
from benchmarks.servers import Postgres, Redis, free_port, is_listening, wait_until
from flexoffer import FlexOffer, Schedule, check_schedule
from flexoffer.messages import MAX_BATCH

_WORKERS, _CONNECTIONS, _TURNS = 2, 16, 5
_SPARE_HOMES = 50_000


@dataclass(frozen=True)
class Round:
    posting: float
    planning: float
    fetching: float
    slowest_post: float
    slowest_poll: float
    memory_gib: float
    stored_gib: float

    @property
    def seconds(self) -> float:
        return self.posting + self.planning + self.fetching


def run(sheet: Sheet) -> None:
    count, singles = (250, 20) if sheet.small else (100_000, 1000)
    homes = Homes(unlike=50 if sheet.small else 5000)
    with (
        TemporaryDirectory() as folder,
        closing(Postgres(fsync=not sheet.small)) as postgres,
        closing(Redis(Path(folder))) as redis,
    ):
        bare_url = postgres.new_url()
        bare.create_table(bare_url)
        baseline = bare.parse_and_copy_seconds(bare_url, homes.bulk_bodies(count))
        sheet.say(f"Parsing and copying {count:,} offers of 96 slices: {baseline:.1f} s")
        rounds = []
        for size in (count, 10 * count):
            with running_cell(postgres, redis, homes, size + _SPARE_HOMES, _WORKERS) as cell:
                rounds.append(_round(sheet, cell, homes, size))
                if size == count:
                    _single_requests(sheet, cell, homes, bare_url, size, singles)
    sheet.at_most("post to fetch, in baselines", rounds[0].seconds / baseline, 10)
    sheet.at_most("ten times the offers, in times", rounds[1].seconds / rounds[0].seconds, 12)
    sheet.at_most("largest process, GiB", max(each.memory_gib for each in rounds), 2, ".2f")


def _round(sheet: Sheet, cell: Cell, homes: Homes, count: int) -> Round:
    _plan(cell, homes, count)  # With no offers: it only waits for the workers to start.
    posting = 0.0
    for body in homes.bulk_bodies(count):
        began = time.perf_counter()
        reply = cell.http.post(f"{CELL}/offers/bulk", content=body).raise_for_status()
        posting += time.perf_counter() - began
        if refused := [item for item in reply.json()["items"] if item["outcome"] != "accepted"]:
            raise RuntimeError(f"an offer was not accepted: {refused[0]}")
    planning, slowest_post, slowest_poll = _plan(cell, homes, count, probing=True)
    fetching = _fetch(cell, homes, count)
    with psycopg.connect(cell.database_url) as connection:
        sizes = "SELECT pg_total_relation_size('offers') + pg_total_relation_size('assignments')"
        ((stored,),) = connection.execute(sizes)
    found = Round(
        *(posting, planning, fetching, slowest_post, slowest_poll),
        *(cell.peak_memory_gib(), stored / 2**30),
    )
    sheet.say(
        f"{count:,} offers: post {posting:.1f} s, plan and publish {planning:.1f} s, "
        f"fetch {fetching:.1f} s; largest process {found.memory_gib:.2f} GiB, "
        f"stored {found.stored_gib:.2f} GiB\n"
        f"  during the plan every request was answered: the slowest post in {slowest_post:.2f} s, "
        f"the slowest poll in {slowest_poll:.2f} s"
    )
    return found


def _plan(cell: Cell, homes: Homes, count: int, *, probing: bool = False) -> tuple[float, ...]:
    """The seconds until it is published, and those of the slowest post and poll meanwhile."""
    began, posts, polls = time.perf_counter(), [0.0], [0.0]
    job = cell.http.post(f"{CELL}/plans").raise_for_status().json()
    while job["status"] != "succeeded":
        if job["error"]:
            raise RuntimeError(f"the plan failed: {job['error']}")
        time.sleep(0.2)
        if probing:
            offer = homes.offer(count + _SPARE_HOMES - len(posts))
            posts.append(_seconds(cell, "POST", "offers", offer))
            polls.append(_seconds(cell, "GET", "schedules?limit=1"))
        job = cell.http.get(f"{CELL}/jobs/{job['id']}").raise_for_status().json()
    return time.perf_counter() - began, max(posts), max(polls)


def _seconds(cell: Cell, method: str, path: str, body: bytes | None = None) -> float:
    reply = cell.http.request(method, f"{CELL}/{path}", content=body).raise_for_status()
    return reply.elapsed.total_seconds()


def _fetch(cell: Cell, homes: Homes, count: int) -> float:
    """Read the whole feed. Afterwards, check one schedule of each page against its offer."""
    began, cursor, samples, seen = time.perf_counter(), "0", [], set[int]()
    while True:
        reply = cell.http.get(f"{CELL}/schedules", params={"after": cursor, "limit": MAX_BATCH})
        page = json.loads(reply.raise_for_status().content)
        if not page["items"]:
            break
        cursor = page["next"]
        samples.append(page["items"][0])
        seen.update(int(item["offer_id"].removeprefix("offer-")) for item in page["items"])
    seconds = time.perf_counter() - began
    if not seen.issuperset(range(count)):
        raise RuntimeError("some offers got no schedule")
    for item in samples:
        offer = FlexOffer.model_validate_json(homes.offer(int(item["offer_id"].split("-")[1])))
        if breach := check_schedule(offer, Schedule.model_validate(item["schedule"])):
            raise RuntimeError(f"a fetched schedule breaks {breach}")
    return seconds


def _single_requests(
    sheet: Sheet, cell: Cell, homes: Homes, bare_url: str, count: int, each_turn: int
) -> None:
    """The two servers take turns, so that both meet the same noise."""
    port, agent = free_port(), {"role": "agent", "cell_id": "north"}
    grants = ({**agent, "prosumer_id": f"home-{n}"} for n in range(min(each_turn, 200)))
    tokens = [cell.http.post("/v1/tokens", json=grant).json()["token"] for grant in grants]
    polls = [request(f"{CELL}/schedules", tokens[n % len(tokens)]) for n in range(each_turn)]
    reads = [request(f"/rows/offer-{n % len(tokens)}") for n in range(each_turn)]
    serving = ["uvicorn", "benchmarks.load.bare:app", "--port", str(port), "--log-level", "error"]
    with process(serving, BARE_DATABASE_URL=bare_url):
        wait_until(lambda: is_listening(port))
        for batch, connections in enumerate((1, _CONNECTIONS)):
            seconds = [0.0] * 4
            for turn in range(batch * _TURNS, (batch + 1) * _TURNS):
                offers = [homes.offer(count + turn * each_turn + n) for n in range(each_turn)]
                posts = [request(f"{CELL}/offers", cell.token, body) for body in offers]
                cases = (
                    (cell.port, posts, b'"status":"accepted"'),
                    (port, [request("/rows", body=body) for body in offers], b'"id"'),
                    (cell.port, polls, b"energy_kwh"),
                    (port, reads, b"energy_kwh"),
                )
                for case, (to, requests, holds) in enumerate(cases):
                    seconds[case] += seconds_to_answer(to, requests, connections, holds)
            post, write, poll, read = (_TURNS * each_turn / each for each in seconds)
            sheet.say(
                f"{connections} at a time, each second: {post:,.0f} posts to {write:,.0f} bare "
                f"writes, and {poll:,.0f} polls to {read:,.0f} bare reads"
            )
    sheet.at_least("single posts, as a share of bare writes", post / write, 1 / 3, ".2f")
    sheet.at_least("polls, as a share of bare reads", poll / read, 1 / 3, ".2f")
