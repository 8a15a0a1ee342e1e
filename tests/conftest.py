import os
from pathlib import Path

import pytest

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data() -> Path:
    """Real exports, kept beside the repository because they are not ours to redistribute."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the real data files are not in ../shared/data")
    return SHARED_DATA


def pytest_sessionfinish(session: pytest.Session) -> None:
    """In CI a skip fails the run, so that lost data cannot pass for a green build."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("CI") and reporter.stats.get("skipped"):
        reporter.write_line("\nCI is set, so the skipped tests fail this run.", red=True)
        session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED
