"""Real services for a cell's office pages. Times are UTC, and the cell shows them an hour on."""

from threading import Thread

import pytest

from fman.inputs.feeds.settings import FeedSettings
from tests.feeds.services import TOKEN, Services
from tests.trading.conftest import network  # noqa: F401
from tests.trading.network import Rack


@pytest.fixture(scope="module")
def sources():
    """Takes the place of every feed's address."""
    with Services(None) as server, pytest.MonkeyPatch.context() as patch:
        for name in FeedSettings.model_fields:
            patch.setenv(f"FMAN_{name.upper()}", server.url if "url" in name else TOKEN)
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture(scope="module")
def rack(tmp_path_factory, sources):
    rack = Rack(tmp_path_factory.mktemp("servers"))
    yield rack
    rack.stop()
