"""What the three consoles share, tried on FMAN's."""

from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from benchmarks.servers import wait_until
from flexoffer.timegrid import TimeGrid
from fman.app import create_app
from fman.settings import Settings
from fmts.report import Band, Chart, Line, Report, Strip, render
from fmts_client import Client
from servicekit.clock import ManualClock
from servicekit.server import serve


@pytest.fixture
def clock():
    return ManualClock(datetime(2024, 10, 26, 12, tzinfo=UTC))


@pytest.fixture
def manager(tmp_path, clock):
    app = create_app(Settings(data_dir=tmp_path, background=False), clock)
    with serve(app) as url:
        yield url, app.state.service.first_admin_token


def test_an_admin_logs_in_by_keyboard_issues_a_token_and_revokes_it(manager, visit):
    url, token = manager
    tab = visit(url).go("/tokens")
    keys = tab.page.keyboard
    tab.check("login")
    keys.press("Tab")
    with tab.refused(401):
        keys.type("fmts_wrong\n")
        tab.shows("The token is unknown or revoked")
    keys.press("Control+a")
    keys.type(f"{token}\n")
    tab.field("Holder").fill("<script>alert(1)</script>")
    with tab.refused(422):
        tab.press("Issue token")
        tab.shows("An operator needs a “Cell”")
    expect(tab.field("Holder")).to_have_value("<script>alert(1)</script>")
    tab.check("tokens-refused")
    tab.field("Role").select_option("Read only")
    tab.press("Issue token")
    link = tab.page.locator("dialog code").last.inner_text()
    tab.check("tokens-issued")
    tab.press("Done")
    issued = tab.page.get_by_role("row").filter(has_text="<script>alert(1)</script>")
    issued.get_by_role("button").click()
    tab.press("Revoke")
    expect(issued).to_contain_text("Revoked")
    assert tab.page.evaluate("[document.cookie, localStorage.length]") == ["", 0]
    with tab.refused(401):
        tab.page.goto(link)
        tab.shows("This link does not log in")
    assert "fmts_" not in tab.page.url


def test_an_expired_login_asks_again_and_the_form_goes_through(manager, visit, clock):
    url, token = manager
    tab = visit(url).go("/tokens")
    tab.field("Token").fill(token)
    tab.press("Log in")
    tab.field("Holder").fill("Night shift")
    tab.field("Role").select_option("Admin")
    clock.set(clock.now() + timedelta(hours=12))
    with tab.refused(401):
        tab.press("Issue token")
        tab.shows("Your login has ended")
    tab.check("login-ended")
    tab.field("Token").fill(token)
    tab.press("Log in")
    tab.shows("The new token")
    with Client(url, token) as client:
        assert [each["name"] for each in client.items("/v1/tokens")] == [None, "Night shift"]
    tab.press("Done")
    tab.press("Log out")
    expect(tab.page.get_by_role("heading", name="Log in")).to_be_visible()


def test_forms_and_times_follow_the_zone_when_its_clocks_change(manager, visit):
    tab = visit(manager[0])
    tab.page.evaluate("""async () => {
        const [{ form }, { setZone }] = await Promise.all(
            ["forms", "time"].map((name) => import(`./assets/kit/${name}.js`)));
        setZone("Europe/Copenhagen");
        document.querySelector("main").append(form({
            fields: [
                { name: "at", label: "From", type: "instant" },
                { name: "kw", label: "Power", type: "number" },
            ],
            submit: "Send",
            onSubmit: (values) => [JSON.stringify(values)],
        }));
    }""")
    for at, kw, outcome in (
        ("2024-03-31T02:30", "1", "The clocks skip this time"),
        ("2024-03-31T03:00", "1,500", "Write 1500 or 1.500"),
        ("2024-03-31T03:00", "1,5", '{"at":"2024-03-31T01:00:00.000Z","kw":1.5}'),
        ("2024-10-27T02:30", "12 000", '{"at":"2024-10-27T00:30:00.000Z","kw":12000}'),
    ):
        tab.field("From").fill(at)
        tab.field("Power").fill(kw)
        tab.press("Send")
        tab.shows(outcome)
    tab.field("From: this time comes twice").select_option("Second, CET")
    tab.press("Send")
    tab.shows("2024-10-27T01:30:00.000Z")


def test_a_report_draws_the_consoles_chart_through_the_repeated_hour(tmp_path, visit):
    grid = TimeGrid(datetime(2024, 10, 26, 22, tzinfo=UTC), slices=25, slice_minutes=60)
    strip = Strip("Mode", ["normal", "<b>"] * 12 + ["normal"], ["normal", "<b>"])
    lines = [Line("Planned", range(25)), Line("Room", [12] * 25, stepped=False, dashed=True)]
    chart = Chart("Load", "Generated.", "kW", grid, lines, Band("Allowed", 5, 20), strip)
    file = tmp_path / "report.html"
    file.write_text(render(Report("Cell", "", [], [], [chart], "Europe/Copenhagen")), "utf-8")
    tab = visit(file.as_uri())
    plot = tab.page.get_by_role("img")
    for _ in range(3):
        plot.press("ArrowRight")
    tab.shows("27 Oct 2024, 02:00 CEST\N{EN DASH}02:00 CET", "Planned 2", "5 to 20", "<b>")
    tab.check("report")
    tab.page.get_by_text("Show the numbers").click()
    expect(tab.page.locator("tbody tr")).to_have_count(25)
    expect(tab.page.locator("tbody tr").last).to_contain_text("23:00\N{EN DASH}00:00")


def test_a_chart_ticks_no_finer_than_its_slices_and_names_whole_days(manager, visit):
    tab = visit(*manager)
    draw = """async (times) => {
        const { timeChart } = await import("./assets/kit/charts.js");
        const { seconds, setZone } = await import("./assets/kit/time.js");
        setZone("Europe/Copenhagen");
        const lines = [{ label: "Cost", colour: "blue", values: times.slice(1).map((_, i) => i) }];
        const chart = timeChart({ title: "Cost", unit: "EUR", edges: times.map(seconds), lines });
        document.querySelector("main").replaceChildren(chart);
    }"""
    labels = "document.querySelector('.plot').plot?.axes[0]._values"
    for times, ticks, last_slice in (
        (["03-29T23", "03-30T23", "03-31T22"], ["30 Mar", "31 Mar", "1 Apr"], "31 Mar 2024"),
        (["10-26T22", "10-27T23"], ["27 Oct", "28 Oct"], "27 Oct 2024"),
        (["06-01T10", "06-01T11"], ["12:00\n1 Jun", "13:00"], "1 Jun, 12:00\N{EN DASH}13:00"),
    ):
        tab.page.evaluate(draw, [f"2024-{time}:00Z" for time in times])
        wait_until(lambda: tab.page.evaluate(labels))
        assert tab.page.evaluate(labels) == ticks
        tab.page.locator(".plot").press("End")
        expect(tab.page.locator(".axis-head b")).to_have_text(last_slice)
        tab.page.get_by_text("Show the numbers").click()
        expect(tab.page.locator("tbody tr").last.locator("> *").first).to_have_text(last_slice)
