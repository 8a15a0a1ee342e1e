"""The API reference at /docs."""

import json
import subprocess
from contextlib import contextmanager
from importlib import import_module

import pytest
from playwright.sync_api import expect

from fmts_client import Client
from servicekit.server import serve

_OPEN_ALL = """async () => {
    for (const details of document.querySelectorAll("details")) details.open = true;
    await new Promise((done) => setTimeout(done));
}"""


@contextmanager
def served(name, folder):
    settings = import_module(f"{name}.settings").Settings(data_dir=folder, background=False)
    app = import_module(f"{name}.app").create_app(settings)
    with serve(app) as url:
        yield url, app


def confirm(tab):
    tab.page.get_by_role("dialog").get_by_role("button", name="Send").click()


@pytest.mark.parametrize("name", ["foa", "fman", "fmar"])
def test_every_operation_opens_with_no_login(name, tmp_path, visit):
    with served(name, tmp_path) as (url, app):
        operations = sum(map(len, app.openapi()["paths"].values()))
        tab = visit(url, path="/docs")
        tab.shows(f"{operations}\N{NO-BREAK SPACE}operations", app.title)
        for _ in range(2):
            tab.page.evaluate(_OPEN_ALL)
            tab.settled()
        expect(tab.page.locator("form")).to_have_count(operations)
        assert "undefined" not in tab.page.locator("main").text_content()


def test_a_reader_finds_an_operation_by_keyboard_and_tries_it(tmp_path, visit):
    with served("fmar", tmp_path) as (url, app):
        token = app.state.service.first_admin_token
        spec = app.openapi()["components"]["schemas"]
        spec["AuctionRules"]["properties"]["<script>"] = {
            "$ref": "#/components/schemas/AuctionRules"
        }
        tab = visit(url).follow("API reference")
        page, keys = tab.page, tab.page.keyboard
        tab.check("reference")
        tab.field("Role").select_option("participant")
        tab.field("Filter").fill("put timetable")
        tab.shows("No operation matches")
        tab.field("Role").select_option("operator")
        tab.field("Role").press("Tab")
        keys.press("Enter")
        tab.shows("admin", "operator", "period_minutes integer, required, at least 5, at most 1440")
        for depth in range(3):
            page.get_by_text("Fields of AuctionRules").nth(depth).press("Enter")
        expect(page.get_by_text("<script>")).to_have_count(3)

        page.get_by_text("Try it").press("Enter")
        tab.field("timetable_id").fill("hourly")
        tab.press("Send request")
        expect(page.get_by_role("dialog")).to_be_visible()
        tab.field("Token").fill(token)
        tab.press("Log in")
        with tab.refused(422):
            confirm(tab)
            tab.shows("Status 422")
        body = {"period_minutes": 60, "opens_minutes_before": 30, "closes_minutes_before": 5}
        tab.field("Body").fill(json.dumps(body))
        tab.press("Send request")
        confirm(tab)
        tab.shows("Status 200", '"id": "hourly"')
        tab.check("reference-tried")

        page.goto(f"{url}/docs#delete_timetable")
        line = page.locator("#delete_timetable pre").inner_text()
        with Client(url, token) as client:
            assert len(list(client.items("/v1/timetables"))) == 1
            variables = {"TOKEN": token, "TIMETABLE_ID": "hourly"}
            subprocess.run(["sh", "-c", line], env=variables, check=True)
            assert list(client.items("/v1/timetables")) == []
