from datetime import UTC, datetime, timedelta
from functools import partial
from subprocess import STDOUT

import pytest

import fman.app
from benchmarks.servers import wait_until
from fman.core.cells.tables import CellRow
from fman.markets import rounds as links
from fman.markets.links.service import save_link
from fman.markets.links.tables import Peer
from servicekit.clock import ManualClock
from servicekit.errors import StartupError
from servicekit.jobs import Job, enqueue, lease_next
from tests.production import probe

QUEUE = "fmts.servicekit"
LEASE = timedelta(minutes=1)


@pytest.fixture
def service(start, redis):
    return start(broker_url=redis.url)


@pytest.fixture
def start_worker(python, database_url, redis):
    return partial(python, probe.__file__, DATABASE_URL=database_url, BROKER_URL=redis.url)


def add(service, subject, kind="add"):
    with service.database.write() as db:
        return enqueue(db, kind, str(subject), service.clock.now()).id


def state(service, job_id):
    with service.database.read() as db:
        job = db.get_one(Job, job_id)
        return job.status, job.attempts


def wait_for(service, job_id, status):
    wait_until(lambda: state(service, job_id)[0] == status)


def test_a_wake_up_that_arrives_twice_has_one_effect(service, redis, start_worker, tmp_path):
    add(service, tmp_path / "effect")
    service.broker.top_up(1)
    redis.client.lpush(QUEUE, redis.client.lindex(QUEUE, 0))
    worker = start_worker()
    wait_until(lambda: (tmp_path / "effect").exists() and not redis.client.llen(QUEUE))
    # Wake-ups are answered in order, so this job ends after both were taken.
    last = add(service, tmp_path / "last")
    service.broker.top_up(1)
    wait_for(service, last, "succeeded")
    worker.terminate()
    assert worker.wait() == 0
    assert (tmp_path / "effect").read_text() == "done\n"


def test_the_job_of_a_killed_worker_has_one_effect(service, start_worker, stack, tmp_path):
    stack.enter_context(service.runner.in_background())
    job, doomed = add(service, tmp_path / "effect", "hang"), start_worker()
    wait_for(service, job, "running")
    doomed.kill()
    doomed.wait()
    start_worker()
    with service.database.write() as db:
        db.get_one(Job, job).due_at -= LEASE
    wait_for(service, job, "succeeded")
    assert state(service, job) == ("succeeded", 2)
    assert (tmp_path / "effect").read_text() == "done\n"


def test_a_worker_told_to_stop_finishes_its_job(service, start_worker, tmp_path):
    job, worker = add(service, tmp_path / "effect", "stop"), start_worker()
    service.broker.top_up(1)
    wait_for(service, job, "succeeded")
    assert worker.wait() == 0


def test_jobs_have_one_effect_when_redis_restarts_empty(
    service, redis, start_worker, stack, tmp_path, caplog
):
    stack.enter_context(service.runner.in_background())
    lost = add(service, tmp_path / "lost")
    wait_until(lambda: redis.client.llen(QUEUE))
    redis.close()
    wait_until(lambda: "Redis is not available" in caplog.text)
    redis.start()
    start_worker()
    wait_for(service, lost, "succeeded")
    redis.close()
    under_a_live_worker = add(service, tmp_path / "later")
    redis.start()
    wait_for(service, under_a_live_worker, "succeeded")
    assert [(tmp_path / name).read_text() for name in ("lost", "later")] == ["done\n"] * 2
    assert redis.password not in caplog.text


def test_a_worker_that_cannot_acknowledge_takes_more_jobs(
    service, redis, start_worker, stack, tmp_path
):
    stack.enter_context(service.runner.in_background())
    first, worker = add(service, tmp_path / "first", "wait"), start_worker(stderr=STDOUT)
    wait_for(service, first, "running")
    redis.kill()
    (tmp_path / "first.go").touch()  # The wake-up is acknowledged after its job.
    assert any("Couldn't ack" in line for line in worker.stdout)
    redis.start()
    wait_for(service, add(service, tmp_path / "second"), "succeeded")


def test_a_lone_worker_does_the_subjects_job_during_a_study(service, start_worker, stack, tmp_path):
    stack.enter_context(service.runner.in_background())
    study, _ = add(service, tmp_path / "cell", "study"), start_worker()
    wait_for(service, study, "running")
    wait_for(service, add(service, tmp_path / "cell"), "succeeded")
    assert state(service, study) == ("running", 1)
    (tmp_path / "cell.go").touch()
    wait_for(service, study, "succeeded")


def test_the_leader_leaves_a_cells_links_alone_while_a_worker_runs_its_job(start, monkeypatch):
    leader, called = start(fman.app.BLUEPRINT), []
    worker = start(fman.app.BLUEPRINT, jobs={"add": lambda *_: links.keep_in_touch(leader)})
    monkeypatch.setitem(
        links._FOLLOWING_UP, Peer.MARKET, lambda _, link: called.append(link.cell_id)
    )
    with leader.database.write() as db:
        for name in ("north", "south"):
            db.add(CellRow(id=name, document={"timezone": "UTC"}))
            db.flush()
            save_link(db, name, Peer.MARKET, {}, "token")
    add(worker, "north")
    worker.runner.run_next_job()
    assert called == ["south"]
    links.keep_in_touch(leader)
    assert "north" in called


def test_wake_ups_do_not_pile_up_while_no_worker_runs(service, redis):
    for _ in range(3):
        service.broker.top_up(2)
    assert redis.client.llen(QUEUE) == 2


def test_among_workers_the_jobs_of_a_subject_take_turns(start):
    service = start()
    for subject in "aab":
        add(service, subject)
    with service.database.write() as db:
        leased = [lease_next(db, service.clock.now(), LEASE, among_workers=True) for _ in range(3)]
    assert [job and job.id for job in leased] == [1, 3, None]


def test_a_worker_keeps_the_lease_of_a_long_job(start):
    def take_an_hour(service, job):
        service.clock.advance(timedelta(hours=1))

        def is_leased():
            with service.database.read() as db:
                return db.get_one(Job, job.id).due_at > service.clock.now()

        wait_until(is_leased)

    service = start(
        clock=ManualClock(datetime(2024, 1, 16, tzinfo=UTC)),
        lease_seconds=1,
        jobs={"add": take_an_hour},
    )
    job = add(service, "a")
    service.runner.run_next_job()
    assert state(service, job) == ("succeeded", 1)


@pytest.mark.parametrize(
    "url",
    [
        "amqp://u:hunter2@127.0.0.1",
        "redis://:hunter2/x@127.0.0.1",
        "redis://127.0.0.1?password=hunter2",
    ],
)
def test_a_wrong_broker_url_is_refused_without_its_password(start, url):
    with pytest.raises(StartupError, match="broker URL") as caught:
        start(broker_url=url)
    assert "hunter2" not in str(caught.value)
