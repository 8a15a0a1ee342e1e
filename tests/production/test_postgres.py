from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from traceback import format_exception

import pytest
from fastapi.testclient import TestClient
from sqlalchemy import func, select, text
from sqlalchemy.exc import DBAPIError, OperationalError

import fman.app
import fmar.app
from benchmarks.servers import wait_until
from servicekit.app import build_app
from servicekit.errors import StartupError
from servicekit.jobs import Job, enqueue
from servicekit.postgres import Leadership
from servicekit.service import migrate_database
from servicekit.settings import ServiceSettings
from tests.production.probe import BLUEPRINT


def add(service, subject):
    with service.database.write() as db:
        enqueue(db, "add", subject, service.clock.now())


def ask(service, query):
    with service.database.read() as db:
        return db.scalars(query).all()


def test_a_service_refuses_the_database_of_another(start):
    start(fmar.app.BLUEPRINT)
    with pytest.raises(StartupError, match="belongs to fmar"):
        start(fman.app.BLUEPRINT)


def test_no_row_is_seen_before_an_earlier_one_that_commits_late(start):
    slow, quick = start(), start()
    waiting = text("SELECT pid FROM pg_locks WHERE NOT granted")
    subjects = select(Job.subject).order_by(Job.id)
    with ThreadPoolExecutor(1) as thread, slow.database.write() as db:
        enqueue(db, "add", "earlier", slow.clock.now())
        later = thread.submit(add, quick, "later")
        wait_until(lambda: later.done() or ask(slow, waiting))
        assert ask(slow, subjects) == []
    assert ask(slow, subjects) == ["earlier", "later"]


def test_a_reader_keeps_one_snapshot(start):
    service, count = start(), select(func.count(Job.id))
    with service.database.read() as db:
        assert db.scalar(count) == 0
        add(service, "new")
        assert db.scalar(count) == 0


def test_an_outage_gives_503_and_ends_the_lead_and_both_recover(start, postgres, stack, caplog):
    service = start()
    headers = {"Authorization": f"Bearer {service.first_admin_token}"}
    http = TestClient(build_app(service), headers=headers)
    old, new = Leadership(service.database.url), Leadership(service.database.url)
    stack.callback(old.resign)
    stack.callback(new.resign)
    assert (old.claim(), new.claim()) == (True, False)
    new.resign()
    postgres.stop()
    try:
        for reply in (http.get("/readyz"), http.post("/v1/tokens", json={"role": "admin"})):
            assert (reply.status_code, reply.headers["Retry-After"]) == (503, "5")
        assert http.get("/healthz").status_code == 200
    finally:
        postgres.start()
    assert http.get("/readyz").status_code == 200
    assert http.post("/v1/tokens", json={"role": "admin"}).is_success
    assert new.claim()
    with pytest.raises(OperationalError):
        old.claim()
    assert not old.claim()
    assert "not available" in caplog.text
    assert postgres.password not in caplog.text


def test_one_replica_does_the_periodic_work_until_it_stops(start, stack, monkeypatch):
    monkeypatch.setattr("servicekit.runner._POLL_SECONDS", 0.01)
    fired = []
    first, second = start(periodic=[fired.append]), start(periodic=[fired.append])
    leading = stack.enter_context(ExitStack())
    leading.enter_context(first.runner.in_background())
    wait_until(lambda: fired)
    stack.enter_context(second.runner.in_background())
    wait_until(lambda: len(fired) > 30)
    assert set(fired) == {first}
    leading.close()
    wait_until(lambda: second in fired)


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://fmts:hunter2@{address}/postgres",
        "postgresql://fmts@{address}/postgres?password=hunter2",
        "postgresql://fmts:x@hunter2@{address}/postgres",
        "postgresql://fmts:hunter2/postgres",
        "postgresql:fmts:hunter2@{address}",
        "mysql://fmts:hunter2@{address}/postgres",
    ],
)
def test_a_wrong_url_is_refused_without_its_password(database_url, url):
    address = database_url.split("@")[1].split("/")[0]
    settings = ServiceSettings(database_url=url.format(address=address))
    with pytest.raises(StartupError, match="cannot use") as caught:
        migrate_database(BLUEPRINT, settings)
    assert "hunter2" not in "".join(format_exception(caught.value))


def test_a_failed_statement_does_not_show_its_values(start):
    with pytest.raises(DBAPIError) as caught, start().database.read() as db:
        db.execute(text("SELECT * FROM nowhere WHERE token = :token"), {"token": "hunter2"})
    assert "hunter2" not in str(caught.value)
