from contextlib import ExitStack
from datetime import datetime
from threading import Thread

import pytest
from fastapi.testclient import TestClient

from fman.app import create_app
from fman.inputs.feeds.settings import FeedSettings
from fman.settings import Settings
from servicekit.clock import ManualClock
from tests.commands.conftest import fmts  # noqa: F401
from tests.feeds.services import TOKEN, Services
from tests.fman.manager import Manager


@pytest.fixture(autouse=True)
def services(shared_data, monkeypatch):
    """Takes the place of every address, so that no test here can reach a real service."""
    with Services(shared_data) as server:
        for name in FeedSettings.model_fields:
            monkeypatch.setenv(f"FMAN_{name.upper()}", server.url if "url" in name else TOKEN)
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def cell_at(services, tmp_path):
    """The admin's view of a cell whose clock starts at the given time."""

    def start(time):
        clock = ManualClock(datetime.fromisoformat(time))
        app = create_app(Settings(data_dir=tmp_path, background=False), clock)
        cell = Manager(stack.enter_context(TestClient(app)), app.state.service.first_admin_token)
        cell.configure()
        return cell

    with ExitStack() as stack:
        yield start
