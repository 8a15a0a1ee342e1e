from datetime import timedelta

import pytest

from tests.fmar.member import EVENING, plan
from tests.library.auction.books import plain

PENALTY = {"price_eur_per_kwh": "0.5", "tolerance_share": "0.1"}
REPORT = f"{EVENING}/bids/a/delivery"


@pytest.fixture
def traded(operator, grid, cell):
    """The cell has sold 4 kWh at 0.2 EUR, three to one bid of the grid and one to another."""
    operator.put(EVENING, plan(terms={"penalty": PENALTY}))
    cell.bid(plain("supply", 5, 0.2))
    grid.bid(plain("demand", 3, 0.3), "a")
    grid.bid(plain("demand", 1, 0.3), "b")
    operator.run_at(17)


def owed(member):
    return {
        item["bid_id"]: (item["revision"], award["payment_eur"], award["penalty_eur"])
        for item in member.get("/settlements")["items"]
        for award in item["awards"]
    }


def report(seller, *delivered_wh):
    seller.send("PUT", REPORT, {"delivered_wh": delivered_wh}).raise_for_status()
    seller.service.run_due()


@pytest.mark.both_databases
@pytest.mark.usefixtures("traded")
def test_buyers_share_a_shortfall_and_its_penalty_and_a_repeat_changes_nothing(grid, cell):
    cell.run_at(19)
    for _ in range(2):
        report(cell, 2000)
        assert owed(cell) == {"a": (1, "0.4", "0.8")}
        assert owed(grid) == {"a": (1, "0.3", "0.6"), "b": (1, "0.1", "0.2")}
    report(cell, 4000)
    assert owed(grid) == {"a": (2, "0.6", "0"), "b": (2, "0.2", "0")}


@pytest.mark.both_databases
@pytest.mark.usefixtures("traded")
def test_a_statement_adds_up_the_latest_revisions_by_the_markets_days(operator, grid, cell):
    def figures(member, period, **query):
        return [float(v) for v in member.get(f"/statements/{period}", **query)["total"].values()]

    assert figures(cell, "2024-01") == [4000, 0, 4000, 0.8, 0, 0, 0, 0]
    cell.run_at(19)
    report(cell, 4000)
    report(cell, 2000)
    assert figures(cell, "2024-01-16") == [4000, 0, 0, 0.8, 0.4, 0, -0.8, -0.4]
    assert figures(grid, "2024-01") == [0, 4000, 0, -0.8, 0, -0.4, 0.8, 0.4]
    assert figures(operator, "2024-01") == [4000, 4000, 0, 0, 0.4, -0.4, 0, 0]
    assert figures(operator, "2024-01", participant_id="grid") == figures(grid, "2024-01")
    assert figures(operator, "2024-01", auction_id="other") == figures(cell, "2024-02") == [0] * 8
    assert cell.send("GET", "/statements/2024-01", participant_id="grid").status_code == 403
    (bid,) = cell.get("/statements/2024-01", auction_id="evening")["bids"]
    assert (bid["revision"], bid["awards"][0]["delivered_wh"]) == (2, 2000)
    assert cell.refusal("GET", "/statements/2024-02-30")[0] == 422
    cell.service.settings.timezone = "Asia/Tokyo"
    day = cell.get("/statements/2024-01-17")
    groups = [list(day[group]) for group in ("participants", "days", "auctions")]
    assert groups == [["cell"], ["2024-01-17"], ["evening"]]
    assert figures(cell, "2024-01-16") == [0] * 8


@pytest.mark.usefixtures("traded")
def test_a_seller_that_never_reports_owes_the_penalty_after_three_days(cell):
    cell.run_at(19)
    assert owed(cell) == {}
    cell.service.clock.advance(timedelta(days=3))
    cell.service.run_due()
    assert owed(cell) == {"a": (1, "0", "1.8")}


@pytest.mark.usefixtures("traded")
def test_a_report_that_cannot_be_true_is_refused(operator, grid, cell):
    assert cell.refusal("PUT", REPORT, {"delivered_wh": [1]})[0] == 409
    cell.run_at(19)
    for who, delivered_wh, status, cause in (
        (cell, [4001], 422, "above the award's 4000 Wh"),
        (cell, [1, 1], 422, "has 2 values"),
        (cell, [-1], 422, "delivered_wh"),
        (grid, [1], 404, "has sold nothing"),
        (operator, [1], 403, "participant"),
    ):
        refusal = who.refusal("PUT", REPORT, {"delivered_wh": delivered_wh})
        assert refusal[0] == status and cause in refusal[1]
    cell.service.run_due()
    assert owed(operator) == {}
