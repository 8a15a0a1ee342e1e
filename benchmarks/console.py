"""FMAN's overview in Chromium, for a small cell and for a large one."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from datetime import timedelta
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import httpx
from playwright.sync_api import Browser, Page

from benchmarks.browser import chromium
from benchmarks.harness import Sheet, timed
from benchmarks.load.cell import CELL, Homes, register
from benchmarks.servers import Postgres
from flexoffer.messages import MAX_BATCH
from fman.app import create_app
from fman.settings import Settings
from fman.views.overview.summing import sum_up_offers
from servicekit.clock import ManualClock
from servicekit.server import serve

_READING_KWH = 0.25
_WHEN_DRAWN = """new Promise((done) => {
    const look = () => document.querySelectorAll(".plot canvas").length === 2
        ? requestAnimationFrame(() => done(performance.now() / 1000))
        : requestAnimationFrame(look);
    look();
})"""


def run(sheet: Sheet) -> None:
    counts, loads = ((10, 50), 2) if sheet.small else ((100, 100_000), 15)
    homes = Homes(unlike=10 if sheet.small else 500)
    with TemporaryDirectory() as folder, closing(Postgres()) as postgres, ExitStack() as running:
        cells = [
            running.enter_context(_filled(sheet, Path(folder), postgres.new_url(), homes, count))
            for count in counts
        ]
        # Before anything else has asked, so that no cache could help.
        firsts = [timed(partial(_ask, http))[0] for http in cells]
        browser = running.enter_context(chromium())
        tabs = [(_logged_in(browser, http), http) for http in cells]
        # In turns, so that both meet the same noise.
        rounds = [
            [(_load(page, http), timed(partial(_ask, http))[0]) for page, http in tabs]
            for _ in range(loads)
        ]
    drawn, answered = ([median(r[n][part] for r in rounds) for n in (0, 1)] for part in (0, 1))
    sheet.table(
        ["Offers", "Page drawn, ms", "API, ms", "First API call, ms"],
        [
            [f"{count:,}", *(f"{1000 * seconds:.0f}" for seconds in times)]
            for count, *times in zip(counts, drawn, answered, firsts, strict=True)
        ],
    )
    sheet.at_most("the large cell's page, in times the small one's", drawn[1] / drawn[0], 2, ".2f")
    sheet.at_most("its API calls, likewise", answered[1] / answered[0], 2, ".2f")


@contextmanager
def _filled(
    sheet: Sheet, folder: Path, database_url: str, homes: Homes, count: int
) -> Iterator[httpx.Client]:
    """A service of its own, with one planned cell in which every device has sent a reading."""
    clock = ManualClock(homes.start - timedelta(minutes=30))
    settings = Settings(
        data_dir=folder, database_url=database_url, background=False, requests_per_minute=10**6
    )
    app = create_app(settings, clock)
    service = app.state.service
    headers = {"Authorization": f"Bearer {service.first_admin_token}"}
    headers["Content-Type"] = "application/json"
    with (
        serve(app) as url,
        httpx.Client(base_url=url, headers=headers, timeout=120, trust_env=False) as http,
    ):
        http.put(CELL, json={"timezone": "Europe/Copenhagen"}).raise_for_status()
        prices = {"start": homes.start.isoformat(), "slice_minutes": 15}
        http.put(f"{CELL}/prices", json=prices | {"eur_per_mwh": homes.prices}).raise_for_status()
        register(database_url, count)
        posting, _ = timed(partial(_post, http, "offers/bulk", homes.bulk_bodies(count)))
        plan_id = http.post(f"{CELL}/plans").raise_for_status().json()["id"]
        planning, _ = timed(service.run_due)
        summing, _ = timed(partial(sum_up_offers, service, "north", plan_id))
        clock.set(homes.start + timedelta(minutes=20))
        reading, _ = timed(partial(_post, http, "readings", _readings(homes, count)))
        sheet.say(
            f"{count:,} offers: posted in {posting:.1f} s, planned in {planning:.1f} s, "
            f"of which {summing:.1f} s add them up; their readings in {reading:.1f} s"
        )
        yield http
        overview, timeline = _ask(http)
        shown = overview.json()["plan"]["planned_offers"], max(timeline.json()["meters"])
        if shown != (count, count):
            raise RuntimeError(f"of {count} offers and meters, the overview shows {shown}")


def _readings(homes: Homes, count: int) -> Iterator[bytes]:
    reading = {"device_id": "pump", "start": homes.start.isoformat(), "energy_kwh": _READING_KWH}
    for first in range(0, count, MAX_BATCH):
        owners = (f"home-{number}" for number in range(first, min(first + MAX_BATCH, count)))
        yield json.dumps({"readings": [reading | {"prosumer_id": o} for o in owners]}).encode()


def _post(http: httpx.Client, route: str, bodies: Iterator[bytes]) -> None:
    for body in bodies:
        http.post(f"{CELL}/{route}", content=body).raise_for_status()


def _ask(http: httpx.Client) -> list[httpx.Response]:
    return [http.get(f"{CELL}/{route}").raise_for_status() for route in ("overview", "timeline")]


def _logged_in(browser: Browser, http: httpx.Client) -> Page:
    page, token = browser.new_page(), http.headers["Authorization"].split()[-1]
    page.goto(f"{http.base_url.join('/')}#token={token}")
    page.wait_for_selector(".plot canvas", timeout=120_000)
    page.goto("about:blank")
    return page


def _load(page: Page, http: httpx.Client) -> float:
    """The seconds from the start of the navigation, by the browser's clock."""
    page.goto(f"{http.base_url.join('/')}#/cells/north", wait_until="commit")
    seconds = float(page.evaluate(_WHEN_DRAWN))
    page.goto("about:blank")
    return seconds
