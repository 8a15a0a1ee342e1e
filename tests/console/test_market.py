"""FMAR's console, on the night when Copenhagen's clocks go back. The bids are made up."""

import json
from contextlib import ExitStack
from datetime import datetime, timedelta

import pytest
from playwright.sync_api import expect

from fmar.app import create_app
from fmar.settings import Settings
from fmts_client import Client
from servicekit.clock import ManualClock
from servicekit.server import serve
from tests.console.walkthrough import Walkthrough
from tests.library.auction.books import offer, plain

NIGHT = "/auctions/night"
SLICES = [f"2024-10-27T0{hour}:00:00Z" for hour in range(4)]
DAY = "27\N{NO-BREAK SPACE}Oct"
SCRIPT = "<script>x</script>"
PLAN = {
    "delivery": {"start": SLICES[0], "slices": 4, "slice_minutes": 60},
    "closes_at": "2024-10-26T23:00:00Z",
    "terms": {
        "areas": ["north", "south", SCRIPT],
        "max_price_eur_per_kwh": 1,
        "penalty": {"price_eur_per_kwh": "0.5", "tolerance_share": "0.1"},
    },
}


class Market:
    def __init__(self, app, url, clients):
        self.service, self.url, self._clients = app.state.service, url, clients
        self.admin = self.client(self.service.first_admin_token)

    def client(self, token):
        return self._clients.enter_context(Client(self.url, token))

    def token(self, role, participant_id=None):
        grant = {"role": role, "participant_id": participant_id}
        return self.admin.request("POST", "/v1/tokens", grant)["token"]

    def bids(self, participant_id, **bids):
        token = self.token("participant", participant_id)
        client = self.client(token)
        for name, bid in bids.items():
            client.request("PUT", f"/v1{NIGHT}/bids/{name}", bid)
        return token

    def run_at(self, instant):
        self.service.clock.set(datetime.fromisoformat(instant))
        self.service.run_due()


@pytest.fixture
def market(tmp_path):
    settings = Settings(data_dir=tmp_path, background=False, timezone="Europe/Copenhagen")
    app = create_app(settings, ManualClock(datetime.fromisoformat("2024-10-26T10:00:00Z")))
    with serve(app) as url, ExitStack() as clients:
        yield Market(app, url, clients)


def fill(tab, fields):
    for label, value in fields.items():
        field = tab.field(label)
        is_select = field.evaluate("(element) => element.tagName") == "SELECT"
        (field.select_option if is_select else field.fill)(value)


def confirm(tab, label):
    tab.press(label)
    tab.page.get_by_role("dialog").get_by_role("button", name=label).click()


def cells(tab, label):
    rows = tab.page.get_by_role("group", name=label).locator("tbody tr")
    expect(rows.first).to_be_visible()
    return [row.locator("td").all_inner_texts() for row in rows.all()]


def test_an_operator_runs_auctions_and_timetables_that_a_reader_only_sees(market, visit):
    tab = visit(market.url, market.service.first_admin_token)
    tab.shows("There are no auctions yet. Create one", "Times are in Europe/Copenhagen")
    tab.check("market-empty")
    tab.follow("New auction")
    fill(tab, {"Name": "late", "Opens": "2024-10-26T13:00", "Closes": "2024-10-26T16:00"})
    fill(tab, {"Areas": f"north\n{SCRIPT}", "Penalty": "0,5", "Shortfall with no penalty": "10"})
    with tab.refused(422):
        tab.press("Create auction")
        tab.shows("must close and clear before its delivery begins")
    expect(tab.field("Penalty")).to_have_value("0,5")
    tab.check("market-new-auction")
    fill(tab, {"Closes": "2024-10-26T14:00"})
    tab.press("Create auction")
    tab.shows("Delivery 26 Oct, 15:00\N{EN DASH}16:00", "The gate opens in", f"north, {SCRIPT}")
    stored = market.admin.request("GET", "/v1/auctions/late")
    assert stored["closes_at"] == "2024-10-26T12:00:00Z"
    assert stored["terms"]["penalty"] == PLAN["terms"]["penalty"]
    confirm(tab, "Open the gate")
    tab.shows("Bids are sealed")
    expect(tab.page.get_by_text("Download the book")).to_have_count(0)
    tab.check("market-open")
    confirm(tab, "Close the gate")
    tab.shows("The gate has closed", "Download the book")
    confirm(tab, "Cancel auction")
    tab.shows("Nothing was traded, because the operator cancelled it")

    tab.follow("Settlement").shows("Nothing was traded for delivery in this period")
    tab.follow("Timetables").follow("New timetable")
    fill(tab, {"Name": "hourly", "Only buyer": "grid"})
    tab.press("Save timetable")
    tab.follow("Change")
    fill(tab, {"Gate opens": "180"})
    tab.press("Save timetable")
    tab.shows("3 h before the delivery", "Only grid")
    tab.check("market-timetables")
    reader = visit(market.url, market.token("read_only"))
    assert [row[1].split()[-1] for row in cells(reader, "Open auctions")] == [
        *("12:50", "13:50", "14:50")
    ]
    reader.check("market-auctions")
    market.run_at("2024-10-26T11:00:00Z")
    reader.shows("26 Oct, 16:00\N{EN DASH}17:00")
    for page in ("/auctions", "/auctions/hourly.20241026T1400Z", "/timetables"):
        changes = reader.go(page).page.locator("main :is(button, a.button)")
        expect(changes).to_have_count(0)
    token = market.token("participant", "grid")
    buyer = visit(market.url, token).follow("Bid")
    fill(buyer, {"Most to trade": "3", "Rebound cap": "0.25", "Area": "north", "Limit price": "90"})
    buyer.press("Place bid")
    buyer.shows("90.00 EUR/kWh is 90,000 EUR/MWh")
    buyer.press("Cancel")
    fill(buyer, {"Limit price": "1"})
    buyer.press("Place bid")
    buyer.shows("Buy up to 3 kWh")
    (bid,) = market.client(token).items("/v1/auctions/hourly.20241026T1200Z/bids")
    assert bid["max_rebound_ratio"] == 0.25
    expect(buyer.follow("Enter a bid").field("Area")).to_have_value("north")
    buyer.follow("Auctions").shows("1 bid")
    confirm(tab, "Delete")
    tab.shows("There are no timetables")
    tab.follow("Tokens")
    fill(tab, {"Participant": "grid"})
    tab.press("Issue token")
    tab.shows("The new token")


def test_a_participant_enters_every_kind_of_bid_though_its_login_expires(market, visit, tmp_path):
    market.admin.request("PUT", f"/v1{NIGHT}", PLAN)
    token = market.bids("cell")
    client = market.client(token)

    def placed(name, button="Place bid"):
        tab.press(button)
        tab.shows(f"Bid {name} is in the book", "Your bids")
        return next(bid for bid in client.items(f"/v1{NIGHT}/bids") if bid["id"] == name)

    tab = visit(market.url, token).follow("Bid")
    fill(tab, {"Kind of bid": "The best of several products", "Most to trade": "5"})
    fill(tab, {"Least to trade": "2", "Slice": "02:00 CET\N{EN DASH}03:00", "Limit price": "0.215"})
    second = tab.page.get_by_role("group", name="choice 2")
    second.get_by_label("Area").select_option(SCRIPT)
    second.get_by_label("Limit price").fill("3")
    with tab.refused(422):
        tab.press("Place bid")
        expect(second).to_contain_text("outside the auction's caps")
    tab.check("market-bid-refused")
    second.get_by_label("Limit price").fill("0.3")
    market.service.clock.advance(timedelta(hours=12))
    with tab.refused(401):
        tab.press("Place bid")
        tab.shows("Your login has ended")
    fill(tab, {"Token": token})
    bid = placed("bid-1", "Log in")
    assert (bid["side"], bid["quantity_kwh"], bid["min_quantity_kwh"]) == ("supply", 5, 2)
    assert bid["offers"] == [offer(0.215, start=SLICES[1]), offer(0.3, SCRIPT, start=SLICES[0])]

    tab.follow("Enter a bid")
    fill(tab, {"Name": "bid-1", "Kind of bid": "An imbalance to cancel"})
    fill(tab, {"Most to trade": "4", "Limit price": "0.4"})
    tab.press("Place bid")
    tab.shows("Name: is already in use")
    fill(tab, {"Name": "excess"})
    assert placed("excess").items() >= {"side": "demand", "imbalance": True}.items()

    tab.follow("Enter a bid")
    fill(tab, {"Kind of bid": "A FlexOffer", "Usual energy": "2", "Most energy": "3 3 2,5 2"})
    fill(tab, {"Price of using less": "0.1", "Price of using more": "0.2"})
    tab.check("market-bid-flex")
    flex = placed("bid-3")["flex_offer"]
    assert (flex["earliest_start"], flex["max_energy_kwh"]) == (SLICES[0], [3, 3, 2.5, 2])
    assert flex["default_schedule"]["energy_kwh"] == [2] * 4

    file = tmp_path / "store.json"
    file.write_text(json.dumps(flex | {"state": {"initial": 0, "low": 0, "high": 9}}))
    tab.follow("Enter a bid")
    fill(tab, {"Name": "a-store", "Kind of bid": "A FlexOffer from a file"})
    tab.field("FlexOffer file").set_input_files(file)
    store = placed("a-store")
    tab.follow("Change")
    fill(tab, {"Price of using more": "0.05"})
    store["flex_offer"]["deviation_prices"]["increase_eur_per_kwh"] = 0.05
    assert placed("a-store", "Save bid") == store
    tab.shows("Sell up to 5 kWh, at least 2 kWh or nothing", f"or less consumption in {SCRIPT}")
    tab.check("market-own-bids")
    confirm(tab, "Withdraw")
    tab.shows("Bid a-store is withdrawn")
    expect(tab.page.get_by_role("cell", name="a-store")).to_have_count(0)

    tab.follow("Change")
    fill(tab, {"Most to trade": "6"})
    market.service.clock.advance(timedelta(hours=1))
    with tab.refused(409):
        tab.press("Save bid")
        tab.shows("its gate closed at 27 Oct, 01:00")


def test_results_are_exact_for_the_operator_and_pooled_for_a_seller_who_is_paid(market, visit):
    market.admin.request("PUT", f"/v1{NIGHT}", PLAN)
    # Eight sellers of 10 kWh ask 0.11 to 0.18 in the north, and 0.10 more in the south.
    for n in range(1, 9):
        asks = {
            f"{area}-{i}": plain("supply", 10, offer(round(base + n / 100, 2), area, start=start))
            for area, base in (("north", 0.1), ("south", 0.2))
            for i, start in enumerate(SLICES)
            if n > 1 or (area, i) == ("north", 1)
        }
        market.bids(f"cell-{n}", **asks)
    seller_token = market.token("participant", "cell-1")
    needs = {"north": [15, 38, 25, 5], "south": [5, 15, 35, 25]}
    wishes = {
        f"{area}-{i}": plain("demand", kwh, offer(0.377, area, start=SLICES[i]))
        for area in needs
        for i, kwh in enumerate(needs[area])
    }
    market.bids("grid", **wishes, alone=plain("demand", 1, offer(0.377, SCRIPT, start=SLICES[0])))
    operator = visit(market.url, market.token("operator")).go(NIGHT)
    seller = visit(market.url, seller_token)
    replies = []
    seller.page.on("response", lambda reply: replies.append(reply))
    seller.go(NIGHT)
    confirm(operator, "Clear now")
    operator.shows("The gate has closed")
    market.service.run_due()
    for tab in (operator, seller):
        tab.shows("38 kWh traded at 0.14 EUR/kWh")
        assert cells(tab, "Areas") == [["north", "0.14", "38"], ["south", "0.23", "15"]]
    operator.check("market-result-operator")
    seller.check("market-result-seller")
    for tab in (operator, seller):
        tab.page.get_by_text("Show the numbers").first.click()
    assert ["Demand", "38", "0.377"] in cells(operator, "Supply and demand")
    # (10 × (0.11 + 0.12 + 0.13) + 8 × 0.14) / 38, and (2 × 0.14 + 10 × (0.15 + … + 0.18)) / 42.
    assert cells(seller, "Supply and demand") == [
        *(["Supply", kwh, "0.124210"] for kwh in ("0", "38")),
        *(["Supply", kwh, "0.163809"] for kwh in ("38", "80")),
        *(["Your bids to sell", kwh, "0.110000"] for kwh in ("0", "10")),
        ["Clearing point", "38", "0.140000"],
    ]
    seller.shows("Too few participants won on the demand side")
    fill(seller, {"Area": "south"})
    seller.shows("15 kWh traded at 0.23 EUR/kWh", "Too few participants won on either side")
    fill(seller, {"Product": "More consumption"})
    seller.shows("Nothing of this product was traded here")
    seller.shows("Sold 10 kWh\n\nat 0.14 EUR/kWh")
    # 83 kWh in the north and 80 in the south. The second seller asks least, the fifth most.
    turnover = "163 kWh at 0.12 to 0.25 EUR/kWh"
    seller.follow("Auctions").shows(turnover, "Sold 10 kWh")
    received = "".join(reply.text() for reply in replies if "/v1/" in reply.url)
    assert "0.14" in received
    assert not any(secret in received for secret in ("0.377", "grid", "cell-2"))

    loser = visit(market.url, market.token("participant", "cell-8"))
    loser.shows(turnover, "Won nothing")
    loser.go(NIGHT).shows("The price was 0.14 EUR/kWh, under your limit")

    market.run_at("2024-10-26T21:00:00Z")
    seller.go(NIGHT).follow("Awards and settlement").shows(
        "1.40 EUR", "Report from 27 Oct, 02:00 CEST"
    )
    market.run_at(SLICES[3])
    seller = visit(market.url, seller_token).go(f"{NIGHT}/awards")
    seller.press("Report delivery")
    fill(seller, {"Less consumption in north": "11"})
    seller.press("Send report")
    seller.shows("must be from 0 to 10 kWh")
    fill(seller, {"Less consumption in north": "7.5"})
    seller.press("Send report")
    seller.shows("The report is stored")
    market.service.run_due()
    seller.shows("Revision 1", "0.30 EUR")
    # 7.5 × 0.14, less 0.5 for each kWh of the 2.5 short that is beyond a tenth of 10.
    assert cells(seller, "Awards of")[0][1:] == [
        "10",
        "0.14",
        "7.5",
        "1.05",
        "1.5",
        "\N{MINUS SIGN}0.75",
    ]
    seller.check("market-awards")
    seller.follow("Settlement")
    sums = ["0.30", "1.05", "0.00", "\N{MINUS SIGN}0.75", "10", "0"]
    assert cells(seller, "Sums by day") == [[DAY, *sums], ["Total", *sums]]
    seller.follow(DAY).follow("night").shows("Sold by bid north-1")

    operator = visit(market.url, market.token("operator")).follow("Settlement")
    balances = {row[0]: row[1] for row in cells(operator, "Sums by participant")}
    assert (balances["cell-1"], balances["grid"], balances["Total"]) == (
        "0.30",
        "\N{MINUS SIGN}0.30",
        "0.00",
    )
    operator.check("market-settlement")
    (listed,) = market.client(market.token("participant", "grid")).items("/v1/auctions")
    assert listed["own"] == {"bids": 9, "sold_wh": 0, "bought_wh": 163_000}
    assert [each["own"] for each in market.admin.items("/v1/auctions")] == [None]
    operator.go(f"{NIGHT}/awards").follow("grid").shows("Bought by bid north-1")


@pytest.mark.slow
def test_the_walk_through(tmp_path, visit):
    with Walkthrough("tutorials/market.md", tmp_path) as walk:
        walk.step()
        links = [line.split()[-1].split("/#token=") for line in walk.step().strip().splitlines()]
        operator, seller = (visit(*link) for link in links)
        fill(operator.follow("New auction"), {"Name": "evening", "Slices": "1"})
        operator.press("Create auction")
        fill(seller.follow("Bid"), {"Most to trade": "5", "Area": "north", "Limit price": "0.21"})
        seller.press("Place bid")
        seller.shows("is in the book")
        walk.step()
        confirm(operator, "Clear now")
        for tab in (operator, seller):
            tab.shows("3 kWh traded at 0.21 EUR/kWh", "Europe/Copenhagen")
        seller.shows("Too few participants", "Your bids to sell")
        seller.check("market-thin")
        seller.follow("Awards and settlement").shows("0.63 EUR")
        for tab in (operator, seller):
            tab.page.close()
