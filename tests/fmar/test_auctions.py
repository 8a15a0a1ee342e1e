import json

import pytest

from flexoffer.market_messages import AwardFeed
from flexoffer.markets.auction import clearing
from flexoffer.markets.auction.book import Book
from fmar.awards.tasks import CLEAR_JOB, run_clearing
from fmts.commands.clear import clear
from servicekit.jobs import Job
from tests.fmar.member import EVENING, Member, plan
from tests.library.auction.books import flex, iso, plain

PENALTY = {"price_eur_per_kwh": "0.50", "tolerance_share": "0.1"}
HOURLY = {"period_minutes": 60, "opens_minutes_before": 120, "closes_minutes_before": 10}


@pytest.fixture
def bids(operator, grid, cell):
    """A grid operator buys the evening hour from a heat pump and a battery."""
    operator.put(EVENING, plan(terms={"buyer_id": "grid", "penalty": PENALTY}))
    room = {"initial": 21, "low": 20, "high": 22, "gain": 0.5, "drift": -1.5}
    store = {"initial": 4, "low": 0, "high": 5, "final_low": 4, "gain": 0.8, "discharge_gain": 1.25}
    grid.bid(plain("demand", 3, 0.4))
    cell.bid(flex([3, 3], 0, [4, 4], 0.05, state=room), "pump")
    cell.bid(flex([0, 0], -3, [3, 3], 0.12, state=store), "battery")
    cell.bid(plain("supply", 5, 0.5), "dear")


@pytest.mark.both_databases
def test_a_grid_operator_buys_an_evening_hour_from_a_heat_pump_and_a_battery(bids, grid, cell):
    grid.run_at(17)
    battery, dear, pump = AwardFeed.model_validate(cell.get("/awards")).items
    # The room may cool by 1 K, which is 2 kWh. The battery gives the third, and sets the price.
    assert (pump.baseline.energy_kwh.tolist(), pump.schedule.energy_kwh.tolist()) == (
        [3, 3],
        [1, 3],
    )
    assert battery.schedule.energy_kwh.tolist() == [-1, 1.25 / 0.8]
    assert [str(one.awards[0].amount_eur) for one in (pump, battery)] == ["0.24", "0.12"]
    assert (dear.awards, dear.rejected_in_the_money) == ([], False)
    (bought,) = grid.outcomes()
    assert bought["penalty"] == PENALTY
    product = {
        "area": "north",
        "direction": "decrease",
        "start": iso(18),
        "price_eur_per_kwh": 0.12,
    }
    assert bought["awards"] == [
        product
        | {"bid_id": "a", "participant_id": "grid", "side": "demand"}
        | {"quantity_wh": 3000, "quantity_kwh": 3, "amount_eur": "0.36"}
    ]
    assert cell.get(f"{EVENING}/prices") == {"prices": [product | {"traded_wh": 3000}]}


def test_the_command_recomputes_the_result_from_the_stored_book(bids, operator, tmp_path, capsys):
    operator.run_at(17)
    (tmp_path / "book.json").write_text(json.dumps(operator.get(f"{EVENING}/book")))
    clear(tmp_path / "book.json", as_json=True)
    assert json.loads(capsys.readouterr().out) == operator.get(f"{EVENING}/result")


def test_a_result_never_changes(bids, operator):
    operator.run_at(17)
    before = operator.outcomes()
    operator.post(f"{EVENING}/clear")
    assert operator.refusal("POST", f"{EVENING}/cancel")[0] == 409
    operator.run_at(19)
    run_clearing(operator.service, Job(kind=CLEAR_JOB, subject="evening"))
    assert (operator.outcomes(), operator.get(EVENING)["status"]) == (before, "cleared")


@pytest.mark.both_databases
def test_the_feed_is_read_by_cursor_and_survives_a_restart(bids, cell, start):
    assert cell.get("/awards") == {"items": [], "next": "0"}
    cell = Member(start(), cell.token)
    cell.run_at(17)
    first = cell.get("/awards", limit=2)
    rest = cell.get("/awards", after=first["next"], auction_id="evening")
    assert [one["bid_id"] for one in first["items"] + rest["items"]] == ["battery", "dear", "pump"]
    assert cell.get("/awards", after=rest["next"]) == {"items": [], "next": rest["next"]}


def test_an_auction_opens_closes_and_clears_by_the_clock(operator):
    operator.put(EVENING, plan(opens_at=iso(16, 30), clears_at=iso(17, 30)))
    times = {"scheduled": (16, 29), "open": (16, 30), "closed": (17, 0), "cleared": (17, 30)}
    for status, time in times.items():
        operator.run_at(*time)
        assert operator.get(EVENING)["status"] == status
        assert [one for one in times if operator.get("/auctions", status=one)["items"]] == [status]


def test_an_auction_opens_closes_and_clears_on_command(operator):
    operator.put(EVENING, plan(opens_at=iso(16, 30)))
    assert operator.post(f"{EVENING}/open")["status"] == "open"
    assert operator.post(f"{EVENING}/close")["status"] == "closed"
    assert operator.refusal("POST", f"{EVENING}/open")[0] == 409
    operator.run_at(16)
    assert operator.refusal("GET", f"{EVENING}/result") == (
        409,
        "the auction has no result: it is closed",
    )
    operator.post(f"{EVENING}/clear")
    operator.run_at(16)
    assert operator.get(f"{EVENING}/result")["awards"] == []


@pytest.mark.parametrize("by_operator", [True, False])
def test_a_cancelled_or_overdue_auction_tells_each_bidder(bids, operator, grid, by_operator):
    if by_operator:
        operator.post(f"{EVENING}/cancel")
    operator.run_at(18, 1)
    assert [(one["cancelled"], one["awards"]) for one in grid.outcomes()] == [(True, [])]
    assert ("operator" in grid.get(EVENING)["cancelled_because"]) == by_operator
    assert operator.refusal("POST", f"{EVENING}/clear")[0] == 409


def test_an_auction_can_be_put_again_but_not_changed(operator):
    assert operator.put(EVENING, plan()) == operator.put(EVENING, plan())
    assert operator.refusal("PUT", EVENING, plan(terms={"min_bid_kwh": 1}))[0] == 409


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        ({"closes_at": iso(15)}, "has passed"),
        ({"closes_at": iso(18)}, "closes_at: the auction must close and clear before its delivery"),
        ({"opens_at": iso(17)}, "opens_at: is not before"),
        ({"clears_at": iso(16, 59)}, "clears_at: is before"),
    ],
)
def test_an_auction_with_impossible_times_is_refused(operator, times, cause):
    assert cause in operator.refusal("PUT", EVENING, plan(**times))[1]


def test_a_timetable_opens_one_auction_for_each_period_until_it_is_deleted(operator, cell):
    def open_ids(**filters):
        return [one["id"] for one in cell.get("/auctions", status="open", **filters)["items"]]

    operator.put("/timetables/hourly", HOURLY)
    assert open_ids() == ["hourly.20240116T1700Z", "hourly.20240116T1800Z"]
    assert open_ids(delivers_at=iso(18), timetable_id="hourly") == ["hourly.20240116T1800Z"]
    assert open_ids(timetable_id="other") == []
    operator.run_at(16, 50)
    first = cell.get("/auctions/hourly.20240116T1700Z")
    assert (first["status"], first["delivery"]["slices"]) == ("cleared", 4)
    operator.run_at(17)
    assert open_ids() == ["hourly.20240116T1800Z", "hourly.20240116T1900Z"]
    assert [one["id"] for one in cell.get("/timetables")["items"]] == ["hourly"]
    operator.send("DELETE", "/timetables/hourly").raise_for_status()
    operator.run_at(18)
    assert open_ids() == ["hourly.20240116T1900Z"]


def test_a_clearing_with_no_time_left_says_so_in_the_outcome_and_the_book(operator, grid, cell):
    operator.put(EVENING, plan())
    grid.bid(plain("demand", 1, 0.3))
    cell.bid(flex([1], 0, [1], 0.1))
    operator.run_at(18)
    assert [(each["awards"], each["timed_out"]) for each in cell.outcomes()] == [([], True)]
    again = clearing.clear(Book.model_validate(operator.get(f"{EVENING}/book")))
    assert again.model_dump(mode="json") == operator.get(f"{EVENING}/result")
