"""The real app on SQLite, with one cell, two prosumers and a clock that stands at 09:30."""

from contextlib import ExitStack

import pytest
from fastapi.testclient import TestClient

from fman.app import create_app
from fman.settings import Settings
from servicekit.clock import ManualClock
from tests.fman.manager import Manager, at


@pytest.fixture
def start(tmp_path):
    """Starts FMAN on this test's data directory, as often as it is called."""
    clock = ManualClock(at("09:30"))
    with ExitStack() as started:
        yield lambda: started.enter_context(
            TestClient(create_app(Settings(data_dir=tmp_path, background=False), clock))
        )


@pytest.fixture
def cell(start):
    """The admin's view of the cell "north"."""
    http = start()
    cell = Manager(http, http.app.state.service.first_admin_token)
    cell.configure()
    for prosumer in ("ann", "bob"):
        cell.put(f"/prosumers/{prosumer}", {})
    return cell
