from decimal import Decimal

import pytest

from tests.library.auction.books import (
    cleared,
    delivery,
    flagged,
    flex,
    offer,
    plain,
    prices,
    won_wh,
)

# With this, a book goes through the programme instead of the flow. It asks too much to trade.
BYSTANDER = {"bystander": flex([1], 0, [1], 9)}


@pytest.fixture(params=[{}, BYSTANDER], ids=["flow", "programme"])
def either_way(request):
    return lambda bids: cleared(bids | request.param, delivery=delivery())


def test_two_products_with_free_supply_have_welfare_76():
    def both(first, second):
        return offer(first, "one"), offer(second, "two")

    result = cleared(
        {
            "a": plain("demand", 5, *both(10, 8)),
            "b": plain("demand", 4, *both(7, 0)),
            "c": plain("demand", 6, *both(0, 4)),
            "first": plain("supply", 6, offer(0, "one")),
            "second": plain("supply", 4, offer(0, "two")),
        }
    )
    assert result.welfare_eur == 76
    assert won_wh(result) == {"a": 5000, "b": 4000, "c": 1000, "first": 6000, "second": 4000}
    assert prices(result) == [6, 4]


def test_an_empty_book_clears_with_no_trade():
    result = cleared({})
    assert (result.prices, result.awards, result.welfare_eur) == ([], [], 0)


@pytest.mark.parametrize(("side", "price"), [("demand", 0.3), ("supply", 0.1)])
def test_a_one_sided_book_is_priced_at_its_best_limit_with_no_trade(side, price):
    result = cleared({"a": plain(side, 1, 0.1), "b": plain(side, 1, 0.3)})
    assert (prices(result), result.awards) == ([price], [])


def test_of_many_clearing_prices_the_middle_one_is_chosen(either_way):
    bids = {"buyer": plain("demand", 2, 0.3), "seller": plain("supply", 2, 0.1)}
    assert prices(either_way(bids)) == [0.2]
    assert prices(either_way(bids | {"dearer": plain("supply", 2, 0.100003)})) == [0.100001]


def test_equal_limits_trade(either_way):
    result = either_way({"buyer": plain("demand", 2, 0.1), "seller": plain("supply", 3, 0.1)})
    assert won_wh(result) == {"buyer": 2000, "seller": 2000}


def test_bids_tied_at_the_margin_share_in_proportion(either_way):
    sellers = {"cheap": plain("supply", 1, 0.05)} | {
        f"{kwh} kWh": plain("supply", kwh, 0.1) for kwh in (2, 6)
    }
    result = either_way(sellers | {"buyer": plain("demand", 5, 0.3)})
    assert won_wh(result) == {"cheap": 1000, "2 kWh": 1000, "6 kWh": 3000, "buyer": 5000}


def test_the_last_wh_goes_to_the_lowest_hash(either_way):
    # SHA-256: /a 6a50…, /b 9812…, /c facd…
    sellers = {name: plain("supply", 1, 0.1) for name in "abc"}
    result = either_way(sellers | {"buyer": plain("demand", 1, 0.3)})
    assert won_wh(result) == dict.fromkeys("abc", 333) | {"a": 334, "buyer": 1000}


def test_twins_tied_in_two_products_get_the_same():
    twin = plain("supply", 10, offer(0.1), offer(0.1, "south"))
    buyers = {"n": plain("demand", 4, 0.3), "s": plain("demand", 10, offer(0.3, "south"))}
    assert won_wh(cleared(buyers | {"a": twin, "b": twin})) == {
        "n": 4000,
        "s": 10000,
        "a": 7000,
        "b": 7000,
    }


def test_quantities_round_down_to_whole_wh_but_not_for_float_noise():
    bids = {"a": plain("supply", 1.001, 0.1), "b": plain("supply", 0.0029, 0.1)}
    assert won_wh(cleared(bids | {"c": plain("demand", 5, 0.1)})) == {"a": 1001, "b": 2, "c": 1003}


def test_the_largest_bids_clear_exactly(either_way):
    result = either_way({"a": plain("supply", 1e6, -1000), "b": plain("demand", 1e6, -999.999998)})
    assert {award.amount_eur for award in result.awards} == {Decimal("-999999999")}


def test_a_bid_wins_only_the_better_of_two_directions():
    result = cleared(
        {
            "seller": plain("supply", 10, offer(0), offer(0, direction="increase")),
            "less": plain("demand", 5, 0.2),
            "more": plain("demand", 4, offer(0.3, direction="increase")),
        }
    )
    assert won_wh(result) == {"seller": 4000, "more": 4000}
    assert flagged(result) == {"seller"}


def test_a_block_is_taken_whole_where_prices_can_pay_for_it():
    result = cleared(
        {
            "block": plain("supply", 10, 0.05, min_quantity_kwh=10),
            "cheap": plain("supply", 2, 0.01),
            "buyer": plain("demand", 8, 0.3),
            "other": plain("demand", 4, 0.2),
            "big block": plain("demand", 20, 0.25, min_quantity_kwh=20),
        }
    )
    assert won_wh(result) == {"block": 10000, "cheap": 2000, "buyer": 8000, "other": 4000}
    assert (prices(result), flagged(result)) == ([0.2], {"big block"})


def test_a_block_that_would_lose_is_rejected_and_flagged():
    result = cleared(
        {
            "block": plain("supply", 10, 0.05, min_quantity_kwh=10),
            "cheap": plain("supply", 8, 0.01),
            "buyer": plain("demand", 12, 0.3),
        }
    )
    assert won_wh(result) == {"cheap": 8000, "buyer": 8000}
    assert (prices(result), flagged(result)) == ([0.3], {"block"})
    assert (result.welfare_eur, result.welfare_bound_eur) == (Decimal("2.32"), Decimal("3.08"))


def test_opposite_imbalances_net_pro_rata_at_no_cost_and_only_the_rest_is_bought():
    result = cleared(
        {
            "surplus": plain("demand", 4, offer(0, direction="increase"), imbalance=True),
            "short": plain("demand", 2, 0.3, imbalance=True),
            "shorter": plain("demand", 6, 0.01, imbalance=True),
            "elsewhere": plain("demand", 6, offer(0.3, "south"), imbalance=True),
            "seller": plain("supply", 9, 0.1),
        }
    )
    netted = {share.bid_id: share.quantity_wh for share in result.netted}
    assert netted == {"surplus": 4000, "short": 1000, "shorter": 3000}
    assert won_wh(result) == {"short": 1000, "seller": 1000}
