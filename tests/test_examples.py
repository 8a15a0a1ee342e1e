import ast
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

EXAMPLES = sorted((Path(__file__).parents[1] / "examples").glob("*.py"))
PUBLIC_MODULES = {"flexoffer", "fmts_client"} | {
    f"flexoffer.{name}" for name in ("devices", "formats", "learning", "markets", "sites")
}
each_example = pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)


@each_example
@pytest.mark.slow
def test_an_example_runs_from_any_folder(path, tmp_path):
    ended = subprocess.run([sys.executable, path], cwd=tmp_path, capture_output=True, text=True)
    assert (ended.returncode, ended.stderr) == (0, "")
    assert ended.stdout.strip()


@each_example
def test_an_example_imports_only_public_names(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith(("flexoffer", "fm", "foa")):
            assert node.module in PUBLIC_MODULES
            assert {name.name for name in node.names} <= set(import_module(node.module).__all__)
