"""`flexoffer.markets` as a notebook uses it. Each expected value is worked out beside its test."""

import json
import subprocess
import sys
from dataclasses import replace
from datetime import UTC, datetime
from decimal import Decimal

import pytest
from pytest import approx

from flexoffer import FlexOffer, Goal, InputError, Limits, TimeGrid, check_schedule, markets
from flexoffer.markets import AuctionResult, Book, clear_auction, make_bid, read_book
from tests.library.auction.books import book, delivery, flex, offer, plain, won_wh

BOOK = book(
    {
        "grid": plain("demand", 10, 0.3),
        "cheap": plain("supply", 6, 0.12),
        "marginal": plain("supply", 6, 0.21),
        "dear": plain("supply", 6, 0.35),
    }
)
GRID = TimeGrid(datetime(2024, 1, 16, 10, tzinfo=UTC), 4)
GOAL = Goal(grid=GRID, price_eur_per_mwh=[80, 40, 60, 100])
ANY_SIZE = {"min_bid_kw": 0, "bid_step_kw": 0, "energy_step_kw": 0}
# It needs 2 kWh within the hour, at up to 8 kW, and would take them at once.
CAR = FlexOffer(
    id="car",
    earliest_start=GRID.start,
    max_energy_kwh=[2] * 4,
    total_energy={"min_kwh": 2, "max_kwh": 2},
    default_schedule={"start": GRID.start, "energy_kwh": [2, 0, 0, 0]},
)


def bid_for(offers=(CAR,), goal=GOAL, **arguments):
    """By default no activation beats the day-ahead price."""
    names = "increase_price_eur_per_mwh", "decrease_price_eur_per_mwh"
    defaults = dict.fromkeys(names, GOAL.price_eur_per_mwh) | {"rules": ANY_SIZE}
    return make_bid(offers, goal, **defaults | arguments)


def test_a_dict_a_book_and_a_file_clear_at_the_marginal_sellers_price(tmp_path):
    (path := tmp_path / "book.json").write_text(json.dumps(BOOK))
    for given in (BOOK, Book(**BOOK), read_book(path), read_book(str(path))):
        result = clear_auction(given)
        assert isinstance(result, AuctionResult)
        assert won_wh(result) == {"grid": 10_000, "cheap": 6000, "marginal": 4000}
        assert [price.price_eur_per_kwh for price in result.prices] == [Decimal("0.21")]
        # 10 × 0.30 − 6 × 0.12 − 4 × 0.21
        assert result.welfare_eur == Decimal("1.44")


def test_prices_are_listed_by_area_with_a_decrease_before_an_increase():
    products = [(a, d) for a in ("north", "south") for d in ("decrease", "increase")]
    bids = {f"{a}-{d}": plain("demand", 1, offer(0.1, a, d)) for a, d in reversed(products)}
    assert [(each.area, each.direction) for each in clear_auction(book(bids)).prices] == products


def test_with_no_time_a_book_clears_without_its_flexoffers():
    bids = {"grid": plain("demand", 1, 0.3), "cell": flex([1], 0, [1], 0.1)}
    content = book(bids, delivery=delivery())
    assert won_wh(clear_auction(content)) == {"grid": 1000, "cell": 1000}
    late = clear_auction(content, time_limit_seconds=0)
    assert (late.awards, {name.bid_id for name in late.timed_out}) == ([], {"grid", "cell"})


@pytest.mark.parametrize(
    ("content", "message", "code"),
    [
        ("book.json", "must be a Book or a dict, not str; read_book", "invalid_input"),
        (book({"a": plain("sell", 1, 0.1)}), r"bids\[0\].side: ", "literal_error"),
        ({"bids": BOOK["bids"] * 2}, 'two bids have the id "grid"', "duplicate_bid"),
        (BOOK | {"terms": {"max_price_eur_per_kwh": 0.3}}, 'bid "dear"', "price_outside_caps"),
    ],
)
def test_a_bad_book_is_an_input_error(content, message, code):
    with pytest.raises(InputError, match=message) as raised:
        clear_auction(content)
    assert raised.value.code == code


@pytest.mark.parametrize("seconds", [-1, float("nan")])
def test_a_time_limit_below_zero_is_refused(seconds):
    with pytest.raises(InputError, match="time_limit_seconds: must be 0 or more"):
        clear_auction(BOOK, time_limit_seconds=seconds)


def test_with_nothing_to_gain_from_afrr_the_cheapest_slice_is_bought():
    bid = bid_for()
    assert bid.day_ahead_kw == approx([0, 8, 0, 0], abs=1e-6)
    assert bid.schedules["car"].energy_kwh == approx([0, 2, 0, 0], abs=1e-6)
    # 2 kWh at 40 EUR/MWh, where the car alone would pay 80.
    assert (bid.energy_cost_eur, bid.unsteered_cost_eur) == approx((0.08, 0.16))
    assert not bid.increase_kw.any() and not bid.decrease_kw.any()
    assert "no aFRR is bid" in bid.warnings[0]


def test_a_car_that_can_catch_up_later_offers_its_charging_as_a_decrease():
    bid = bid_for(decrease_price_eur_per_mwh=[80, 440, 60, 100])
    assert bid.baseline_kw == approx([0, 8, 0, 0], abs=1e-4)
    assert bid.decrease_kw == approx([0, 8, 0, 0], abs=1e-4)
    assert not bid.increase_kw.any()
    # Half of the 2 kWh is expected to be activated, at 440 − 40 EUR/MWh.
    assert bid.reserve_gain_eur == approx(0.4, abs=1e-4)
    assert (bid.warnings, check_schedule(CAR, bid.schedules["car"])) == ([], None)


def test_an_increase_is_rounded_down_to_the_markets_steps():
    rules = {"min_bid_kw": 1, "bid_step_kw": 5, "energy_step_kw": 0}
    prices = [-320, 40, 60, 100]
    bid = bid_for(increase_price_eur_per_mwh=prices, rules=rules, strategy={"activation_share": 1})
    # The car could take 8 kW early. Bids are 1, 6 or 11 kW, and 1.5 kWh gain 80 + 320 EUR/MWh.
    assert bid.increase_kw == approx([6, 0, 0, 0])
    assert bid.reserve_gain_eur == approx(0.6)


def test_a_bid_keeps_the_goals_limit_beside_its_base_load():
    bid = bid_for(goal=replace(GOAL, base_load_kw=1, limits=Limits(import_kw=6)))
    assert bid.baseline_kw == approx([0, 5, 3, 0], abs=1e-3)


def test_an_empty_fleet_bids_nothing():
    assert bid_for([]).day_ahead_kw.tolist() == [0] * 4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"offers": [{"id": "car"}]}, r"offers\[0\]: must be a FlexOffer, not dict"),
        ({"offers": [CAR, CAR]}, '"car"'),
        ({"goal": replace(GOAL, grid=TimeGrid(GRID.time(2), 4))}, '"car" runs from .* not cover'),
        ({"goal": replace(GOAL, objective="peak")}, 'objective: must be "cost"'),
        ({"goal": replace(GOAL, tariff_eur_per_mwh=50)}, "tariff_eur_per_mwh: a bid cannot"),
        ({"goal": replace(GOAL, grid=TimeGrid(GRID.start, 301))}, "has 301 slices"),
        ({"increase_price_eur_per_mwh": [1, 2]}, "increase_price_eur_per_mwh needs one .* or 4"),
        ({"decrease_price_eur_per_mwh": None}, "decrease_price_eur_per_mwh: is needed"),
        ({"rules": {"min_bid": 5}}, 'rules: unknown key "min_bid"; did you mean "min_bid_kw"'),
        ({"rules": "rules.json"}, "rules: must be a dict, not str"),
        ({"strategy": {"activation_share": 2}}, "strategy.activation_share: "),
    ],
)
def test_bad_input_for_a_bid_names_its_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        bid_for(**arguments)


def test_every_public_name_is_listed_and_documented():
    assert set(markets.__all__) <= set(dir(markets))
    assert all(getattr(markets, name).__doc__ for name in markets.__all__)
    assert not hasattr(markets, "make_bids")


def test_clearing_an_auction_loads_none_of_the_other_markets():
    script = "import sys; from flexoffer.markets import clear_auction; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    packages = {name.split(".")[2] for name in loaded if name.startswith("flexoffer.markets.")}
    assert packages == {"auction"}
