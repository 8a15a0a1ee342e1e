from decimal import Decimal

import pytest
from pytest import approx

from flexoffer.markets.auction.book import Book
from flexoffer.markets.auction.clearing import clear
from flexoffer.markets.auction.programme import Programme
from tests.library.auction.books import (
    book,
    cleared,
    delivery,
    energies,
    flagged,
    flex,
    iso,
    offer,
    plain,
    prices,
    won_wh,
)

BUYER = {"grid": plain("demand", 10, 0.3, participant_id="grid")}


def ev(price=0.1, **fields):
    """Takes its 4 kWh at 18:00 by default, but has until 21:00."""
    return flex([4, 0, 0], 0, [4, 4, 4], price, total_energy={"min_kwh": 4, "max_kwh": 4}, **fields)


def dishwasher(shift_eur_per_hour=0):
    asked = {"shift_eur_per_hour": shift_eur_per_hour}
    return flex([1.5], 1.5, [1.5], 0, latest_start=iso(22), deviation_prices=asked)


def for_an_hour(bids, **terms):
    return cleared(bids, delivery=delivery(), terms=terms)


def test_the_papers_cells_net_12_kwh_and_trade_2_kwh_for_42_cents():
    nets = {"imbalance": True}
    result = for_an_hour(
        {
            "C1": flex([-12], -17, [-9], 0.21, bid=nets),
            "C2": flex([14], 0, [14], 0.3, side="demand", bid=nets),
        }
    )
    assert {(s.bid_id, s.direction, s.quantity_wh) for s in result.netted} == {
        ("C1", "increase", 12000),
        ("C2", "decrease", 12000),
    }
    assert {(a.bid_id, a.side, a.quantity_wh, a.amount_eur) for a in result.awards} == {
        ("C1", "supply", 2000, Decimal("0.42")),
        ("C2", "demand", 2000, Decimal("0.42")),
    }
    assert energies(result) == {"C1": [-14], "C2": [12]}


def test_two_sellers_with_opposite_imbalances_net_without_a_buyer():
    nets = {"imbalance": True}
    result = for_an_hour(
        {"a": flex([-3], -5, [0], 0.2, bid=nets), "b": flex([5], 0, [6], 0.2, bid=nets)}
    )
    assert [share.quantity_wh for share in result.netted] == [3000, 3000]
    assert result.awards == []


def test_rebound_outside_the_delivery_is_neither_bought_nor_priced():
    result = for_an_hour(BUYER | {"ev": ev(0.2)})
    assert won_wh(result) == {"grid": 4000, "ev": 4000}
    assert (energies(result)["ev"][0], sum(energies(result)["ev"])) == (0, approx(4))
    assert result.welfare_eur == Decimal("0.4")


def test_a_schedule_has_no_more_rebound_than_it_needs():
    result = for_an_hour(BUYER | {"pump": flex([2, 2, 2], 0, [3, 3, 3], 0.1)})
    assert energies(result) == {"pump": [0, 2, 2]}


@pytest.mark.parametrize(("ratio", "schedule"), [(0.5, [0, 2, 2]), (0.4, None)])
def test_the_buyer_may_cap_the_rebound(ratio, schedule):
    buyer = {"grid": BUYER["grid"] | {"max_rebound_ratio": ratio}}
    result = for_an_hour(buyer | {"ev": ev()}, buyer_id="grid", max_rebound_ratio=1)
    assert energies(result).get("ev") == schedule


def test_within_the_delivery_rebound_must_find_a_buyer_even_at_a_price():
    bids = {"ev": ev(0), "grid": plain("demand", 10, offer(0.3, start=iso(18)))}
    assert cleared(bids, delivery=delivery(3)).awards == []
    bids["wind"] = plain("demand", 3, offer(-0.1, direction="increase", start=iso(20)))
    result = cleared(bids, delivery=delivery(3))
    assert energies(result) == {"ev": [1, 0, 3]}
    assert (prices(result), flagged(result)) == ([0.3, -0.3], set())


def test_prices_stay_within_the_caps_even_where_that_forbids_an_equilibrium():
    bids = {
        "ev": ev(0),
        "grid": plain("demand", 10, offer(0.3, start=iso(18))),
        "wind": plain("demand", 3, offer(0, direction="increase", start=iso(20))),
    }
    result = cleared(bids, delivery=delivery(3), terms={"min_price_eur_per_kwh": 0})
    assert energies(result) == {"ev": [1, 0, 3]}
    assert (prices(result), flagged(result)) == ([0.3, 0], {"ev"})


def test_flex_offers_tied_at_the_margin_share_in_proportion():
    sellers = {"small": flex([5], 0, [5], 0.1), "large": flex([15], 0, [15], 0.1)}
    assert energies(for_an_hour(BUYER | sellers)) == {"small": [2.5], "large": [7.5]}


def test_a_run_moves_to_the_nearest_start_outside_the_delivery():
    result = for_an_hour(BUYER | {"dishwasher": dishwasher()})
    assert won_wh(result)["dishwasher"] == 1500
    assert result.schedules[0].schedule.start.hour == 19


@pytest.mark.parametrize(("shift_eur_per_hour", "wh"), [(0.44, 1500), (0.46, None)])
def test_a_run_moves_only_if_its_award_pays_for_the_shift(shift_eur_per_hour, wh):
    result = for_an_hour(BUYER | {"dishwasher": dishwasher(shift_eur_per_hour)})
    assert (won_wh(result).get("dishwasher"), flagged(result)) == (wh, set())


def test_a_run_larger_than_the_demand_is_rejected_in_the_money():
    result = for_an_hour({"grid": plain("demand", 1, 0.3), "dishwasher": dishwasher()})
    assert (result.awards, flagged(result)) == ([], {"dishwasher"})


def test_a_flex_offer_keeps_to_its_quantity_and_its_minimum():
    sellers = {"capped": ev(bid={"quantity_kwh": 1}), "block": ev(bid={"min_quantity_kwh": 3})}
    result = for_an_hour(sellers | {"grid": plain("demand", 2, 0.3)})
    assert (won_wh(result), flagged(result)) == ({"capped": 1000, "grid": 1000}, {"block"})


def test_a_polygon_limits_what_can_be_sold():
    polygons = [[(0, 0), (0, 4)], [(1, 3), (4, 0)]]
    result = for_an_hour(BUYER | {"dfo": flex([4, 0], 0, [4, 4], 0.1, polygons=polygons)})
    assert energies(result) == {"dfo": [1, 3]}


def test_a_heat_offer_sells_electricity_and_is_scheduled_in_heat():
    result = for_an_hour(BUYER | {"pump": flex([9], 3, [9], 0.05, vector="heat", cop=3)})
    assert (won_wh(result)["pump"], energies(result)) == (2000, {"pump": [3]})
    assert result.welfare_eur == Decimal("0.3")


def test_a_default_that_was_rounded_does_not_stop_the_clearing():
    total = {"min_kwh": 1, "max_kwh": 1}
    thirds = flex([0.33333] * 3, 0, [1] * 3, 0.1, total_energy=total)
    buyer = plain("demand", 1, offer(0.3, start=iso(18)))
    bids = {"thirds": thirds, "other": flex([1], 0, [1], 0.2), "grid": buyer}
    assert won_wh(cleared(bids, delivery=delivery(3))) == {"other": 1000, "grid": 1000}


def test_when_the_solver_gives_up_the_worst_scaled_offer_is_left_out(monkeypatch):
    solve = Programme.greatest_welfare
    monkeypatch.setattr(
        Programme, "greatest_welfare", lambda own: solve(own) if len(own.flex_legs) < 2 else None
    )
    odd = flex([1], 0, [1], 0, state={"initial": 0, "low": 0, "high": 1, "gain": 1e-6})
    result = for_an_hour(BUYER | {"odd": odd, "ev": ev()})
    assert (won_wh(result), flagged(result)) == ({"grid": 4000, "ev": 4000}, {"odd"})


def test_out_of_time_an_island_clears_without_its_flexoffers_and_can_be_recomputed():
    south = {
        "x": plain("demand", 1, offer(0.3, "south")),
        "y": plain("supply", 1, offer(0, "south")),
    }
    bids = BUYER | south | {"ev": ev(), "dear": plain("supply", 3, 0.25)}
    hurried = clear(Book.model_validate(book(bids, delivery=delivery())), seconds=0)
    assert won_wh(hurried) == {"grid": 3000, "dear": 3000, "x": 1000, "y": 1000}
    assert {name.bid_id for name in hurried.timed_out} == {"grid", "ev", "dear"}
    assert flagged(hurried) == {"ev"}
    assert cleared(bids, delivery=delivery(), timed_out=hurried.timed_out) == hurried
    in_time = for_an_hour(bids)
    assert hurried.welfare_eur < in_time.welfare_eur <= hurried.welfare_bound_eur
