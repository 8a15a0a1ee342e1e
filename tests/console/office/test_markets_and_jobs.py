"""A cell's trades, wholesale bids, reserve and jobs."""

from datetime import timedelta

from playwright.sync_api import expect

from tests.console.office.steps import (
    charted,
    fill,
    has_row,
    only_reads,
    open_as,
    unfold,
)
from tests.fman.manager import at, iso
from tests.fman.test_vpp import HISTORIES, finished
from tests.fman.test_wholesale import PRICES, car
from tests.trading.network import ev

GAP = "\N{EN DASH}"


def test_an_admin_joins_a_market_and_an_outer_cell_and_sees_what_was_sold(network, visit):
    cell = network.cell("north", [100, 200, 300, 400, 500])
    outer = network.cell("region", [500, 400, 300, 200, 100], cell.http, lead_minutes=5)
    tab = open_as(visit, cell, "/trades")
    tab.shows("Not linked", "Once it has joined a market")
    tab.check("trades-empty")
    tab.press("Join a market")
    fill(tab, {"Address": "market", "Token": network.participant("north").token, "Area": "town"})
    with tab.refused(422):
        tab.press("Save")
        expect(tab.field("Address")).to_have_attribute("aria-invalid", "true")
    tab.check("market-refused")
    tab.field("Address").fill(network.market.http.url)
    tab.press("Save")
    tab.shows("No contact yet")
    link = cell.link_to(outer)
    tab.press("Join an outer cell")
    fill(tab, {"Address": link["url"], "Token": link["token"]})
    fill(tab, {"Id of the outer cell": "region", "This cell": "north"})
    tab.press("Save")
    tab.shows("region, as the prosumer north")

    # Waiting an hour costs the cell 0.10 EUR/kWh, and the one seller sets the price.
    cell.offer(ev())
    network.auction()
    network.buy(1.5)
    network.run_at("16:45", "16:48", "16:55")
    tab.page.reload()
    has_row(tab, "Auctions", f"18:00{GAP}19:00", "Won", "1", "1.5 kWh", GAP, GAP, "0.15 EUR")
    # The outer cell's prices fall, so it puts the whole charge off to the last hour.
    has_row(tab, "Offers to the outer cell", "18:00", "Load moved", "2 kWh", "2 kWh", "2 kWh", "1")
    tab.check("trades")
    tab.follow(f"16 Jan, 18:00{GAP}19:00")
    has_row(tab, "Awards", "18:00", "Sold decrease in town", "1.5 kWh", "0.100 EUR/kWh")
    has_row(tab, "Bids", "Flexibility", "town", "Decrease: 0.100 EUR/kWh", "Won")
    tab.check("trade")
    tab.go("/cells/north/offers/ev-1").shows("outer cell changed what this cell's plan")
    tab.check("offer-moved-by-outer-cell")
    only_reads(open_as(visit, cell.acting_as("operator"), "/trades"))
    tab.follow("Trades").press("Leave")
    tab.press("Leave")
    tab.shows("Join a market")
    links = cell.get("/links")
    assert (links["market"], links["outer_cell"]["cell_id"]) == (None, "region")


def test_a_bid_is_requested_accepted_in_part_replanned_and_activated(network, visit):
    """A car needs 12 kWh in four hours, at up to 8 kW. A decrease pays well in the first."""
    cell = network.cell("north")
    network.clock.set(at("09:30") - timedelta(days=1))
    cell.set_prices("10:00", PRICES)
    cell.offer(car())
    operator = cell.acting_as("operator")
    tab = open_as(visit, operator, "/wholesale")
    tab.shows("Nothing is bought or sold")
    tab.check("wholesale-empty")
    tab.follow("Request a bid")
    fill(tab, {"Delivery from": "2024-01-16T11:00", "Delivery until": "2024-01-16T15:00"})
    fill(tab, {"An activated increase": "40\n60\n80\n100", "An activated decrease": "400, 60"})
    fill(tab, dict.fromkeys(("Smallest aFRR bid", "aFRR bids in", "Energy trades in"), "1"))
    tab.press("Request")
    tab.shows("Has 2 numbers, and needs 1 or 4")
    fill(tab, {"An activated decrease": "400, 60, 80, 100", "Day-ahead gate": "09:00"})
    with tab.refused(422):
        tab.press("Request")
        tab.shows("gate for 16 Jan, 11:00 closed at 15 Jan, 09:00")
    tab.check("bid-refused")
    tab.field("Day-ahead gate").fill("")
    tab.press("Request")
    tab.shows("This page updates by itself")
    cell.service.run_due()
    tab.shows("Not yet accepted", "12 kWh", "0.56 EUR")
    assert [row[1] for row in charted(tab, "aFRR bids")] == ["8", "0", "0", "0"]
    tab.check("bid")
    tab.press("Accept the bid")
    unfold(tab, "If they took less")
    fill(tab, {"aFRR increase": "0", "aFRR decrease": "6 0 0 0"})
    tab.press("Accept")
    has_row(tab, "Wholesale bid", "15 Jan", "Accepted", f"16 Jan, 11:00{GAP}15:00", "12 kWh")
    assert charted(tab, "Position")[1:3] == [["8", "2 to 8"], ["4", "4 to 4"]]

    tab.follow("Request a bid")
    expect(tab.field("An activated decrease")).to_have_value("400, 60, 80, 100")
    tab.follow("Wholesale bids").follow("Request a replan")
    fill(tab, {"Delivery from": "2024-01-16T11:00", "Delivery until": "2024-01-16T15:00"})
    fill(tab, {"Intraday price": "40 60 10 100", "Energy trades in": "1"})
    tab.press("Request")
    tab.shows("This page updates by itself")
    cell.service.run_due()
    tab.shows("The trades earn", "0.26 EUR")  # 2 kWh move from 40 to 10, and 4 from 60.
    tab.check("replan")
    tab.press("Accept the trades")
    tab.press("Accept")
    has_row(tab, "Replan", "15 Jan", "Accepted", "16 Jan", "0.26 EUR")
    cell.service.run_due()

    cell.wait_until("10:30")
    tab = open_as(visit, operator, "/wholesale")
    tab.press("Activate reserve")
    tab.shows("Now until 12:00, the cell has sold 6 kW of decrease")
    tab.field("Power").fill("4")
    tab.press("Activate")
    has_row(tab, "Activations", f"11:30{GAP}12:00", "Decrease", "4 kW", "4 kW", "1")
    tab.check("wholesale")
    only_reads(open_as(visit, cell.acting_as("read_only"), "/wholesale"))


def test_the_reserve_is_estimated_and_jobs_lead_to_their_errors_and_results(network, visit, caplog):
    cell = network.cell("north", [100, 80, 20, 60])
    tab = open_as(visit, cell.acting_as("operator"), "/jobs")
    tab.shows("None yet")
    tab.follow("Reserve").field("A call lasts").fill("90")
    with tab.refused(422):
        tab.press("Estimate")
        tab.shows("whole slices of 60 min")
    tab.field("A call lasts").fill("60")
    tab.press("Estimate")
    tab.shows("Waiting")
    cell.service.run_due()
    tab.shows("Failed", "The cell has no open offer")
    caplog.clear()  # That failure was meant.

    cell.offer(ev("a"), ev("b", device_id="van"))
    cell.plan()
    tab.follow("Change the request")
    unfold(tab, "What reserve earns")
    unfold(tab, "Caution")
    fill(tab, {"Price of a decrease": "50", "Smallest bid": "3", "Risk": "60"})
    tab.press("Estimate")
    tab.shows("Must be from 0.1 to 50")
    tab.field("Risk").fill("")
    tab.press("Estimate")
    tab.shows("Waiting")
    cell.service.run_due()
    tab.shows("It would earn", "0.20 EUR")  # Both cars charge in the third hour, and can wait.
    tab.shows("Less than 3 kW is not offered")
    assert charted(tab, "Reserve") == [["4", "0"], ["4", "0"], ["0", "4"], ["0", "0"]]
    tab.follow("Reserve").check("reserve")

    price = [{"name": "flat", "probability": 1, "eur_per_mwh": [100, 80, 20, 60]}]
    scenarios = {"start": iso("17:00"), "slices": 4, "slice_minutes": 60}
    body = {"scenarios": scenarios | {"day_ahead": price, "real_time": price}}
    finished(cell, "/plant-bids", body | {"response": {"eur_per_mwh": [0, 20, 50, 70, 100]}})
    finished(cell, "/backtests", HISTORIES | {"first_day": "2024-01-14", "days": 2})
    tab.follow("Jobs").check("jobs")
    expect(tab.page.locator("tbody tr").first).to_contain_text("Backtest")
    tab.follow("See the bid").shows("0.08 EUR", "0.40 EUR", "What a price brings")
    tab.check("plant-bid")
    tab.follow("Wholesale bids")
    tab.page.get_by_role("group", name="Backtest").get_by_role("link").click()
    has_row(tab, "Cost by day", "14 Jan 2024", "0.40 EUR", "0.40 EUR", "0.40 EUR")
    assert charted(tab, "Cost above perfect foresight") == [["0.00", "0.00"]] * 2
    tab.check("backtest")
    tab.follow("Jobs").field("State").select_option("Failed")
    tab.press("Show")
    expect(tab.page.locator("tbody tr")).to_have_count(1)
    has_row(tab, "Jobs", "Reserve estimate", "16 Jan, 17:30", "Failed The cell has no open offer")
