"""The manual's links, paths, names and error codes lead to things that exist."""

import re
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

import pytest

from benchmarks.harness import names as benchmark_names
from tests.test_examples import PUBLIC_MODULES

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
PAGES = sorted([*DOCS.rglob("*.md"), *ROOT.glob("*.md")])
SOURCE_FOLDERS = (ROOT, ROOT / "shared" / "flexoffer", ROOT / "examples")
DOTTED_NAME = re.compile(r"(flexoffer|servicekit|fmts_client|fmts|foa|fman|fmar)(\.\w+)+")
SOURCE_PATH = re.compile(r"\w[\w/.-]*(\.py|/)|(shared|services|tests|openapi|examples)/[\w/.-]+")
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text("utf-8"))


def code_spans(page):
    return set(re.findall(r"`([^`]+)`", prose(page)))


def links(page):
    """Each relative link's file and anchor."""
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    """The headings, as GitHub makes anchors of them."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def exists(name):
    try:
        resolve_name(name)
    except (ImportError, AttributeError):
        return False
    return True


@each_page
def test_every_link_leads_to_a_file_and_a_heading(page):
    broken = [
        f"{path}#{anchor}"
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert broken == []


def test_the_index_lists_every_page():
    index = DOCS / "README.md"
    assert set(DOCS.rglob("*.md")) - {path for path, _ in links(index)} == {index}


@each_page
def test_every_source_path_exists(page):
    paths = filter(SOURCE_PATH.fullmatch, code_spans(page))
    assert [p for p in paths if not any((folder / p).exists() for folder in SOURCE_FOLDERS)] == []


@each_page
def test_every_dotted_name_exists(page):
    names = filter(DOTTED_NAME.fullmatch, code_spans(page))
    assert [name for name in names if not name.endswith(".sqlite3") and not exists(name)] == []


@pytest.mark.parametrize("module", sorted(PUBLIC_MODULES))
def test_the_reference_has_every_public_name(module):
    text = prose(DOCS / "reference" / "python.md")
    section = text.partition(f"## `{module}`\n")[2].partition("\n## ")[0]
    assert set(import_module(module).__all__) - set(re.findall(r"`(\w+)`", section)) == set()


def test_every_benchmark_has_a_section():
    assert set(benchmark_names()) - anchors(DOCS / "reference" / "benchmarks.md") == set()


def test_every_listed_error_code_is_in_the_source():
    files = [*(ROOT / "shared").rglob("*.py"), *(ROOT / "services").rglob("*.py")]
    in_source = {word for file in files for word in re.findall(r'"(\w+)"', file.read_text("utf-8"))}
    lists = prose(DOCS / "reference" / "errors.md").partition("\n## ")[2]
    listed = set(re.findall(r"`([a-z_]+)`", lists))
    assert "not_found" in listed
    assert listed - in_source == set()


def test_the_library_tutorial_prints_what_it_says(capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    text = (DOCS / "tutorials" / "library.md").read_text("utf-8")
    code = "".join(re.findall(r"(?s)```python\n(.*?)```", text))
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"(?m)^# (.*)", code)
