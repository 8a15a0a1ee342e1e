from datetime import timedelta
from threading import Event, current_thread
from unittest.mock import Mock

from fastapi.testclient import TestClient

from flexoffer import InputError
from servicekit.app import build_app
from servicekit.jobs import Job, enqueue, lease_next


def add(service, subject="a", key=None, kind="work"):
    with service.database.write() as db:
        return enqueue(db, kind, subject, service.clock.now(), key).id


def state(service):
    with service.database.read() as db:
        job = db.get_one(Job, 1)
        return job.status, job.attempts


def test_a_key_makes_one_job_for_each_subject(start):
    work = Mock()
    service = start(jobs={"work": work})
    for subject in "aaba":
        add(service, subject, key="k")
        service.run_due()
    assert [call.args[1].subject for call in work.call_args_list] == ["a", "b"]


def test_a_failed_job_is_retried_after_a_delay(start, clock):
    service = start(jobs={"work": Mock(side_effect=[OSError, None])})
    add(service)
    service.run_due()
    assert state(service) == ("queued", 1)
    clock.advance(timedelta(seconds=5))
    service.run_due()
    assert state(service) == ("succeeded", 2)


def test_a_job_is_given_up_after_five_attempts(start, clock):
    service = start(jobs={"work": Mock(side_effect=OSError)})
    add(service)
    for _ in range(7):
        service.run_due()
        clock.advance(timedelta(hours=1))
    assert state(service) == ("failed", 5)


def test_a_job_with_unusable_input_is_not_retried(start):
    service = start(jobs={"work": Mock(side_effect=InputError("no such thing"))})
    add(service)
    service.run_due()
    assert state(service) == ("failed", 1)


def test_the_job_of_a_dead_runner_is_taken_over_when_its_lease_ends(start, clock):
    service = start(jobs={"work": Mock()})
    add(service)
    with service.database.write() as db:
        lease_next(db, clock.now(), timedelta(minutes=5))
    service.run_due()
    assert state(service) == ("running", 1)
    clock.advance(timedelta(minutes=5))
    service.run_due()
    assert state(service) == ("succeeded", 2)


def test_a_failing_hook_stops_neither_other_hooks_nor_jobs(start):
    service = start(periodic=[Mock(side_effect=OSError), add], jobs={"work": Mock()})
    service.run_due()
    assert state(service) == ("succeeded", 1)


def test_the_background_thread_runs_jobs_while_the_app_lives(start):
    done = Event()
    service = start(jobs={"work": lambda *_: done.set()}, background=True)
    add(service)
    with TestClient(build_app(service)):
        assert done.wait(30)
    assert state(service) == ("succeeded", 1)


def test_periodic_work_and_the_subjects_next_job_do_not_wait_for_a_study(start):
    studying, worked = Event(), Event()

    def study(*_):
        studying.set()
        assert worked.wait(30)

    def queue_work(service):
        if studying.is_set():
            add(service, key="once")

    jobs = {"study": study, "work": lambda *_: worked.set()}
    service = start([queue_work], jobs, lanes={"studies": {"study"}})
    add(service, kind="study")
    with service.runner.in_background():
        assert worked.wait(20)
    assert state(service) == ("succeeded", 1)


def test_run_due_does_studies_itself_and_in_their_turn(start):
    ran = []

    def note(_service, job):
        ran.append((job.kind, current_thread()))

    service = start(jobs={"study": note, "work": note}, lanes={"studies": {"study"}})
    for kind in (kinds := ("work", "study", "work")):
        add(service, kind=kind)
    service.run_due()
    assert ran == [(kind, current_thread()) for kind in kinds]
