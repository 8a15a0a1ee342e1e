import httpx
import pytest

import fman.app
import foa.app
from benchmarks.servers import wait_until
from servicekit.errors import StartupError
from servicekit.service import run_worker
from servicekit.settings import ServiceSettings


def test_migrate_worker_and_serve_make_a_plan_together(python, database_url, redis):
    urls = {"FMAN_DATABASE_URL": database_url, "FMAN_BROKER_URL": redis.url}
    said = python("-m", "fmts", "migrate", "fman", **urls).communicate()[0]
    assert said.startswith("fman is up to date in postgresql://fmts:***@127.0.0.1")
    worker = python("-m", "fmts", "worker", "fman", **urls)
    server = python("-m", "fmts", "serve", "fman", "--port", "0", **urls)
    token, url = (server.stdout.readline().split()[-1] for _ in range(2))
    headers = {"Authorization": f"Bearer {token}"}
    with httpx.Client(base_url=f"{url}/v1/cells", headers=headers, trust_env=False) as http:
        http.put("/north", json={"timezone": "UTC"}).raise_for_status()
        http.post("/north/plans").raise_for_status()
        wait_until(lambda: http.get("/north/plans").json()["items"])
    for process in (worker, server):
        process.terminate()
        assert process.wait() == 0


@pytest.mark.sqlite_only
@pytest.mark.parametrize(
    ("app", "broker_url", "advice"),
    [
        (foa.app, None, "needs no worker"),
        (fman.app, None, "set FMAN_BROKER_URL"),
        (fman.app, "redis://127.0.0.1:1", "set FMAN_DATABASE_URL"),
    ],
)
def test_a_worker_that_cannot_work_says_why(tmp_path, app, broker_url, advice):
    with pytest.raises(StartupError, match=advice):
        run_worker(app.BLUEPRINT, ServiceSettings(data_dir=tmp_path, broker_url=broker_url))


def test_sqlite_loads_neither_psycopg_nor_celery(python, tmp_path):
    code = (
        "import sys, fmts.cli, fmar.app, fmar.settings\n"
        "fmar.app.create_app(fmar.settings.Settings())\n"
        "print({'psycopg', 'celery', 'kombu', 'redis'} & sys.modules.keys())"
    )
    assert python("-c", code, FMAR_DATA_DIR=str(tmp_path)).communicate()[0] == "set()\n"
