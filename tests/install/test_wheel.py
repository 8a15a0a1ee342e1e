"""The built wheel in environments of its own, away from the checkout."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import httpx
import pytest

from tests.commands.test_serve import served

ROOT = Path(__file__).parents[2]
OLDEST, NEWER = "3.11", ("3.12", "3.13")


def find_python(version):
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    on_path = shutil.which(f"python{version}")
    for python in filter(None, [on_path, *pyenv.glob(f"versions/{version}.*/bin/python")]):
        # A pyenv shim is on the path even when its version is not selected.
        if subprocess.run([python, "-c", "import ensurepip"], capture_output=True).returncode == 0:
            return str(python)
    return None


def lowest_versions():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    floors = [re.fullmatch(r"([\w-]+)(?:\[\w+\])?>=(.+)", each) for each in project["dependencies"]]
    assert all(floors), "every dependency states its lowest version"
    return "\n".join(f"{name}=={version}" for name, version in (each.groups() for each in floors))


def run(*command):
    ended = subprocess.run(command, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stdout[-3000:] + ended.stderr[-3000:]
    return ended.stdout


def cases():
    oldest = find_python(OLDEST) or sys.executable
    yield pytest.param(oldest, lowest_versions(), id="the lowest versions")
    pinned = (ROOT / "constraints.txt").read_text("utf-8")
    for version in NEWER:
        if python := find_python(version):
            yield pytest.param(python, pinned, id=f"Python {version}")


@pytest.fixture
def fmts(python, constraints, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("constraints.txt").write_text(constraints, "utf-8")
    run(python, "-m", "venv", "venv")
    pip = ("venv/bin/python", "-m", "pip")
    run(*pip, "wheel", "--no-deps", "--wheel-dir", "dist", ROOT)
    (wheel,) = Path("dist").glob("*.whl")
    run(*pip, "install", "--no-compile", "--constraint", "constraints.txt", wheel)
    yield str(tmp_path / "venv" / "bin" / "fmts")
    shutil.rmtree(tmp_path / "venv")


@pytest.mark.parametrize(("python", "constraints"), list(cases()))
def test_the_wheel_runs_the_three_services_and_a_small_demo(fmts, tmp_path):
    assert "simulate" in run(fmts, "--help")
    assert "--limit-kw" in run(fmts, "plan", "--help")

    with served(tmp_path / "data", 3, program=[fmts]) as said:
        for name in ("foa", "fman", "fmar"):
            admin = {"Authorization": f"Bearer {said[name, 'admin']}"}
            url = said[name, "listens"]
            with httpx.Client(base_url=url, headers=admin, trust_env=False, timeout=60) as http:
                for path in ("/readyz", "/", "/assets/app/main.js", "/v1/tokens"):
                    assert http.get(path).status_code == 200, (name, path)
                spec = json.loads((ROOT / "openapi" / f"{name}.json").read_text("utf-8"))
                assert http.get("/openapi.json").json()["paths"].keys() == spec["paths"].keys()

    figures = json.loads(run(fmts, "demo", "--homes", "4", "--end", "2025-01-15T08:00", "--json"))
    assert figures["metered_saving_eur"] > 0
    assert figures["sg_ready_breaches"] == []

    run(fmts, "init", "sample")
    files = ("--prices", "sample/prices.csv", "--weather", "sample/weather.csv")
    planned = run(fmts, "plan", "sample/fleet.json", *files, "--limit-kw", "12", "--json")
    assert json.loads(planned)["saving_eur"] > 1
