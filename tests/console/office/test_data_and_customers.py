"""A cell's data and customers."""

import csv
import json

import pytest
from playwright.sync_api import expect

from tests.console.office.steps import (
    MARKUP,
    charted,
    fill,
    has_row,
    only_reads,
    open_as,
    unfold,
)
from tests.fman.manager import at, iso
from tests.trading.network import ev

CENTS = [7, 6, 6, 5, 6, 8, 11, 14, 15, 12, 10, 9, "", 8, 9, 11, 14, 19, 18, 14, 11, 9, 8, -1]
PRICES = "Zeit;Preis (ct/kWh)\n" + "".join(
    f"17.01.2024 {hour:02}:00;{cents}{',5' if cents else ''}\n" for hour, cents in enumerate(CENTS)
)


@pytest.fixture
def cell(network):
    return network.cell("north")


def preview(tab, content):
    file = {"name": "file", "mimeType": "text/plain", "buffer": content.encode()}
    tab.field("File").set_input_files(file)
    tab.press("Preview")


def test_an_operator_previews_prices_stores_them_and_sets_up_a_feed(cell, visit, sources):
    tab = open_as(visit, cell.acting_as("operator"), "/data")
    tab.shows("The cell has no prices yet", "Not set up")
    tab.check("data-empty")
    tab.follow("Upload prices or a series")
    with tab.refused(422):
        preview(tab, PRICES)
        tab.shows("has no time zone; fill in “Time zone”, such as Europe/Copenhagen")
    tab.check("upload-refused")
    tab.field("Time zone").fill("Europe/Copenhagen")
    tab.field("Decimal mark").select_option("Comma")
    unfold(tab, "If the file does not say")
    tab.press("Preview")
    tab.shows("23 intervals of 1 h", "\N{MINUS SIGN}15 EUR/MWh to 195 EUR/MWh")
    tab.shows("1 gap: 17 Jan, 12:00\N{EN DASH}13:00", "Europe/Copenhagen, where the file names")
    assert charted(tab, "Price")[11:14] == [["95"], ["\N{EN DASH}"], ["85"]]
    tab.check("upload-preview")
    assert cell.items("/prices") == []
    tab.press("Store 23 values")
    tab.shows("The cell holds 17 Jan, 00:00")
    tab.check("series")
    tab.press("Erase values")
    tab.field("From").fill("2024-01-17T22:00")
    tab.press("Erase")
    tab.shows("The cell holds 17 Jan, 00:00\N{EN DASH}22:00")

    tab.follow("Prices and data")
    has_row(tab, "Series", "Price", "17 Jan, 00:00", "17 Jan, 22:00", "21", "1 h")
    hours = [int(at("00:00").timestamp()) + 3600 * hour for hour in range(-1, 23)]
    today = {"unix_seconds": hours, "price": [80, 90] * 12, "unit": "EUR/MWh"}
    sources.next_replies.append((200, json.dumps(today)))
    tab.press("Set up")
    tab.field("Bidding zone").fill(MARKUP)
    with tab.refused(422):
        tab.press("Save and fetch")
        tab.shows(f'has no prices for "{MARKUP}"')
    tab.field("Bidding zone").fill("DK1")
    tab.press("Save and fetch")
    tab.shows("Waits for its first fetch")
    cell.service.run_due()
    has_row(tab, "Series", "Price", "16 Jan, 00:00", "17 Jan, 22:00", "45")
    tab.shows("Energy-Charts, DK1", "Has a problem")  # The source still lacks tomorrow.
    tab.check("data")
    tab.press("Stop")
    tab.press("Stop")
    expect(tab.page.get_by_text("Not set up")).to_have_count(3)


def test_a_fleet_is_previewed_and_devices_are_sent_to_the_agent(cell, visit):
    tab = open_as(visit, cell.acting_as("operator"), "/data/fleet")
    with tab.refused(422):
        preview(tab, json.dumps({"devices": [{"id": "cellar", "type": "freezer"}]}))
        tab.shows("Holds devices, and a cell takes only FlexOffers")
    offers = [ev(f"ev-{n}", prosumer_id=f"home-{n}") for n in range(60)]
    preview(tab, json.dumps({"offers": [*offers, ev(MARKUP, "17:20")]}))
    tab.shows("would accept 60 of 61 offers")
    has_row(tab, "Refused offers", MARKUP, "ann", "16 Jan, 18:20 is not on the cell's 60-minute")
    tab.check("fleet-preview")
    assert cell.statuses() == {}
    tab.press("Store 60 offers")
    tab.shows("The cell accepted 60 offers and refused 1")
    assert cell.statuses() == {each["id"]: "accepted" for each in offers}
    tab.go("/cells/north/prosumers")
    tab.field("Part of an id").fill("E-5")
    tab.press("Find")
    expect(tab.page.locator("tbody tr")).to_have_count(11)
    tab.check("prosumers")


def test_an_admin_or_an_agent_uploads_meter_readings(cell, visit):
    file = f"time,kw\n{iso('10:00')},2\n{iso('11:00')},0.5\n"
    tab = open_as(visit, cell, "/data").follow("Upload meter readings")
    with tab.refused(422):
        preview(tab, file)
        tab.shows('no column "device_id"; fill in “Device”')
    fill(tab, {"Prosumer": "ann", "Device": MARKUP})
    tab.press("Preview")
    times = "16 Jan, 11:00\N{EN DASH}13:00"
    has_row(tab, "Meters", MARKUP, "ann", times, "2 of 1 h", "2.5 kWh", "2 kW", "None")
    tab.check("readings-preview")
    assert cell.items("/readings") == []

    tab = open_as(visit, cell.acting_as("agent", prosumer_id="ann"), "/offers")
    tab.follow("Meter readings").field("Device").fill("car")
    preview(tab, file)
    tab.press("Store 2 readings")
    tab.shows("Stored 2 readings")
    assert [each["energy_kwh"] for each in cell.items("/readings")] == [2, 0.5]


def test_a_prosumer_is_added_signed_given_new_terms_exported_and_erased(cell, visit):
    tab = open_as(visit, cell, "/prosumers")
    tab.press("Add a prosumer")
    fill(tab, {"Id": "ann", "Name": MARKUP})
    with tab.refused(412):
        tab.press("Add")
        tab.shows('already has a prosumer "ann"')
    tab.field("Id").fill("cy")
    tab.press("Add")
    expect(tab.page.locator("h1")).to_have_text(MARKUP)
    tab.shows("No contract yet")
    tab.follow("Add a contract")
    fill(tab, {"Moving energy": "0,125", "Penalty": "2000", "Shortfall with no penalty": "7"})
    with tab.refused(422):
        tab.press("Add the contract")
        expect(tab.field("Penalty")).to_have_attribute("aria-invalid", "true")
    tab.check("contract-refused")
    fill(tab, {"Penalty": "0.2", "Taking part": "3"})
    tab.press("Add the contract")
    tab.shows("3.00 EUR per month", "0.125 EUR per kWh moved", "beyond 7% of the order")
    tab.check("contract")
    tab.follow("Change the terms")
    fill(tab, {"Begins": "2024-02-01T00:00"})
    tab.field("The cell pays").select_option("The prices that its offers ask")
    tab.press("Replace the contract")
    tab.shows("Not begun")
    tab.press("Set its end")
    tab.field("Ends").fill("2024-07-01T00:00")
    tab.press("Save")
    tab.shows("until 1 Jul, 00:00")
    old, new = sorted(cell.items("/contracts"), key=lambda each: each["valid_from"])
    assert (old["valid_until"], new["valid_from"]) == ("2024-01-31T23:00:00Z",) * 2
    assert (new["trading"], new["valid_until"]) == ("direct", "2024-06-30T22:00:00Z")
    assert new["penalty"] == {"price_eur_per_kwh": "0.2", "tolerance_share": "0.07"}
    tab.follow("Contracts").check("contracts")

    tab.follow("cy").check("prosumer")
    with tab.page.expect_download() as export:
        tab.page.get_by_role("link", name="Export all of it").click()
    assert len(json.loads(export.value.path().read_text())["contracts"]) == 2
    tab.follow("Issue a token for its agent")
    expect(tab.field("Prosumer")).to_have_value("cy")
    expect(tab.field("Cell")).to_have_value("north")
    tab.go("/cells/north/prosumers/cy").press("Erase")
    tab.press("Erase for good")
    tab.shows("The prosumer is erased")
    assert [each["id"] for each in cell.items("/prosumers")] == ["ann"]


def test_a_statement_leads_to_its_readings_and_an_agent_sees_only_its_own(cell, visit):
    """Ann moves 2 kWh by two hours, which is 4 kWh of deviation. Bob's meter is silent."""
    cell.put("/prosumers/bob", {})
    for name in ("ann", "bob"):
        cell.sign(name, rewards={"monthly_eur": "3", "deviation_eur_per_kwh": "0.1"})
        cell.offer(ev(name, prosumer_id=name, device_id=MARKUP))
        cell.order(name, [0, 0, 2, 0], "17:00")
    cell.wait_until("21:05")
    cell.meter(0, 0, 2, 0, first_hour=17, device_id=MARKUP)
    tab = open_as(visit, cell.acting_as("operator"), "/statements")
    tab.shows("Nothing is booked in this month")
    tab.press("Settle now")
    tab.shows("Waiting")
    cell.service.run_due()
    tab.follow("See the statements")
    has_row(tab, "Accounts", "ann", "3.40 EUR")
    has_row(tab, "Accounts", "bob", "3.00 EUR", "", "4 slices")
    tab.check("statements")

    reader = open_as(visit, cell.acting_as("read_only"), "/statements")
    for page in ("statements", "data", "prosumers", "prosumers/ann", "contracts/ann-1"):
        only_reads(reader.go(f"/cells/north/{page}"))

    open_as(visit, cell.acting_as("agent"), "/statements").follow("bob").shows("3.00 EUR")
    tab = open_as(visit, cell.acting_as("agent", prosumer_id="ann"), "/contracts")
    expect(tab.page.locator("tbody tr")).to_have_count(1)
    tab.follow("Statements")
    has_row(tab, "Totals", "Moving energy", "4 kWh", "0.4000 EUR")
    tab.check("statement")
    with tab.page.expect_download() as file:
        tab.page.get_by_role("link", name="Download CSV").click()
    rows = csv.DictReader(file.value.path().read_text().splitlines())
    assert [row["amount_eur"] for row in rows] == ["3", "0.4"]
    printable = tab.page.get_by_role("link", name="Open to print").get_attribute("href")
    tab.follow("16 Jan, 18:00\N{EN DASH}22:00")
    has_row(tab, "Slices", "18:00\N{EN DASH}19:00", "2.000", "\N{MINUS SIGN}2.000", "0.000")
    (reading,) = cell.items("/readings", start=iso("19:00"), end=iso("20:00"))
    has_row(tab, "Meter readings", str(reading["number"]), "20:00\N{EN DASH}21:00", "2.000 kWh")
    tab.check("settlement")

    tab.page.goto(f"{tab.url}/{printable}")
    tab.shows("The cell owes you 3.40 EUR", MARKUP)
    expect(tab.page.locator("p.due")).to_have_css("border-top-style", "solid")
    tab.check("statement-printable")
    with tab.page.expect_console_message(lambda message: "Content Security" in message.text):
        tab.page.evaluate("""document.body.append(
            Object.assign(document.createElement("script"), { text: "window.ran = true" }))""")
    # The reply's header refuses it, and so does the policy that a saved copy keeps.
    assert (tab.page.evaluate("window.ran"), len(tab.faults)) == (None, 2)
    tab.faults.clear()
