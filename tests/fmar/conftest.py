"""The real app on SQLite, with a clock that stands at 16:00."""

from contextlib import ExitStack
from datetime import datetime

import pytest
from fastapi.testclient import TestClient

from fmar.app import create_app
from fmar.settings import Settings
from servicekit.clock import ManualClock
from tests.fmar.member import Member
from tests.library.auction.books import iso


@pytest.fixture
def start(tmp_path):
    """Starts FMAR on this test's data directory, as often as it is called."""
    settings = Settings(data_dir=tmp_path, background=False)
    clock = ManualClock(datetime.fromisoformat(iso(16)))
    with ExitStack() as started:
        yield lambda: started.enter_context(TestClient(create_app(settings, clock)))


@pytest.fixture
def admin(start):
    http = start()
    return Member(http, http.app.state.service.first_admin_token)


@pytest.fixture
def operator(admin):
    return admin.invite(role="operator")


@pytest.fixture
def grid(admin):
    return admin.invite(role="participant", participant_id="grid")


@pytest.fixture
def cell(admin):
    return admin.invite(role="participant", participant_id="cell")
