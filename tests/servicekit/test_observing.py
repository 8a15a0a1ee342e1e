import io
import json
import logging
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from threading import Event
from unittest.mock import Mock

import httpx
import pytest
from fastapi.testclient import TestClient

from benchmarks.servers import is_listening, wait_until
from flexoffer import InputError
from servicekit.app import build_app
from servicekit.client import ServiceClient
from servicekit.errors import StartupError
from servicekit.jobs import enqueue
from servicekit.logs import JsonLines
from servicekit.server import serve
from tests.operations.scraping import samples


@pytest.fixture
def log(caplog):
    """Gives the lines so far."""
    stream, logger = io.StringIO(), logging.getLogger("servicekit")
    handler = logging.StreamHandler(stream)
    handler.setFormatter(JsonLines())
    caplog.set_level(logging.INFO, "servicekit")
    logger.addHandler(handler)
    yield lambda: [json.loads(line) for line in stream.getvalue().splitlines()]
    logger.removeHandler(handler)


def add(service):
    with service.database.write() as db:
        enqueue(db, "work", "a", service.clock.now())


def test_a_requests_id_follows_its_job_into_the_call_of_a_peer(start, log):
    def call_peer(*_):
        with ServiceClient(url, service.first_admin_token) as peer:
            peer.request("GET", "/v1/tokens")

    service = start(jobs={"work": call_peer})
    app = build_app(service)
    app.post("/work", name="order_work")(lambda: add(service))
    with serve(app) as url:
        reply = httpx.post(f"{url}/work", headers={"X-Request-ID": "abc-1"}, trust_env=False)
        service.run_due()
    assert reply.headers["X-Request-ID"] == "abc-1"
    assert {(line.get("operation") or line["kind"], line["request_id"]) for line in log()} == {
        ("order_work", "abc-1"),
        ("list_tokens", "abc-1"),
        ("work", "abc-1"),
    }


@pytest.mark.parametrize("given", ["", 'a"b', "x" * 65])
def test_a_crash_has_an_id_too_and_an_odd_one_is_replaced(admin, log, given):
    reply = admin.get("/v1/crash", headers={"X-Request-ID": given})
    (line,) = log()
    assert (line["status"], line["request_id"]) == (500, reply.headers["X-Request-ID"])
    assert len(line["request_id"]) == 16


def test_requests_are_counted_and_logged_by_operation_and_never_by_path(admin, log):
    for home in ("ann", "bob"):
        admin.put(f"/v1/homes/{home}", json={})
    admin.get("/v1/ann")
    reply = admin.get("/v1/metrics")
    assert samples(reply)["request_seconds_count", "put_note", "200"] == 2
    assert samples(reply)["request_seconds_count", "none", "404"] == 1
    assert "ann" not in reply.text + str(log())


def test_a_failed_job_is_logged_in_one_line_and_counted_for_a_day(start, clock, log):
    service = start(jobs={"work": Mock(side_effect=InputError("two\nlines"))})
    headers = {"Authorization": f"Bearer {service.first_admin_token}"}
    http = TestClient(build_app(service), headers=headers)
    add(service)
    service.run_due()
    (line,) = log()
    assert (line["level"], line["job_id"]) == ("error", 1)
    assert line["exception"].endswith("two\nlines")
    assert samples(http.get("/v1/metrics"))["failed_jobs", "work"] == 1
    clock.advance(timedelta(days=1))
    assert samples(http.get("/v1/metrics"))["failed_jobs", "work"] == 0


def test_a_server_that_stops_finishes_the_request_and_the_job_in_hand(start):
    def slow(name):
        begun[name].set()
        go.wait(60)
        done.append(name)

    begun, go, done = {"request": Event(), "job": Event()}, Event(), []
    service = start(jobs={"work": lambda *_: slow("job")}, background=True)
    app = build_app(service)
    app.get("/slow")(lambda: slow("request"))
    add(service)
    with ExitStack() as serving, ThreadPoolExecutor() as threads:
        url = serving.enter_context(serve(app))
        reply = threads.submit(httpx.get, f"{url}/slow", trust_env=False, timeout=60)
        assert all(event.wait(60) for event in begun.values())
        stopping = threads.submit(serving.close)
        wait_until(lambda: not is_listening(httpx.URL(url).port))
        assert not stopping.done()
        go.set()
    assert (reply.result().status_code, sorted(done)) == (200, ["job", "request"])


def test_a_rehearsals_clock_follows_its_file(start, tmp_path):
    file = tmp_path / "shift"
    with pytest.raises(StartupError, match="must hold a number"):
        start(clock_shift_file=file)
    file.write_text("0")
    clock = start(clock_shift_file=file).clock
    file.write_text("86400\n")
    before = datetime.now(UTC)
    assert before <= clock.now() - timedelta(days=1) <= datetime.now(UTC)
