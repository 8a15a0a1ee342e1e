from contextlib import ExitStack

import pytest

from benchmarks.browser import chromium
from tests.conftest import installed
from tests.console.tab import Tab


# Playwright keeps an event loop running in this thread, so it must not outlast these tests.
@pytest.fixture(scope="module")
def browser():
    with ExitStack() as running:
        yield installed(lambda: running.enter_context(chromium()))


@pytest.fixture
def visit(browser):
    """`visit(url, token)` opens a console. The test fails on a console error or outside request."""
    tabs = []

    def visit(url, token=None, path="", **options):
        tabs.append(Tab(browser, url, **options))
        tabs[-1].page.goto(f"{url}/#token={token}" if token else url + path)
        return tabs[-1].settled()

    yield visit
    for tab in tabs:
        tab.page.context.close()
    assert [fault for tab in tabs for fault in tab.faults] == []
