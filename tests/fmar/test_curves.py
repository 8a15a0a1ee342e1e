"""What the curves show, and what they keep from a participant."""

import random

import pytest

from flexoffer.markets.auction.book import Book
from flexoffer.markets.auction.clearing import clear
from fmar.curves.stacks import Lot, Stack, stack_up
from fmar.curves.steps import exact_curve, pooled_curve
from tests.fmar.member import EVENING, plan
from tests.library.auction.books import SIGN, book, delivery, flex, iso, offer, plain

CURVES = f"{EVENING}/curves"
NORTH = {"area": "north", "direction": "decrease", "start": iso(18)}


def steps(curve):
    return [(s["from_wh"], s["to_wh"], s["price_eur_per_kwh"]) for s in curve["steps"]]


@pytest.mark.both_databases
def test_the_operators_curves_count_what_a_bid_forgoes_elsewhere(operator, grid, cell):
    south = 'søndre "50%"'
    operator.put(EVENING, plan())
    grid.bid(plain("demand", 3, 0.5), "north")
    grid.bid(plain("demand", 9, offer(0.4, south)), "south")
    cell.bid(plain("supply", 4, 0.2), "plain")
    # It gains 0.3 in the south, so the north would have to pay 0.05 + 0.3.
    cell.bid(plain("supply", 2, 0.05, offer(0.1, south)), "either")
    cell.bid(plain("supply", 8, 0.1, min_quantity_kwh=8), "block")
    operator.run_at(17)
    curves = operator.get(CURVES, **NORTH)
    assert (curves["price_eur_per_kwh"], curves["traded_wh"]) == (0.2, 3000)
    assert steps(curves["supply"]) == [(0, 3000, 0.2), (3000, 4000, 0.2), (4000, 6000, 0.35)]
    assert steps(curves["demand"]) == [(0, 3000, 0.5)]
    assert curves["supply"]["left_out_wh"] == 8000
    assert steps(operator.get(CURVES, **NORTH | {"area": south})["supply"]) == [(0, 2000, 0.25)]


def test_a_thin_book_shows_a_participant_only_the_clearing_point(admin, operator, grid, cell):
    operator.put(EVENING, plan())
    grid.bid(plain("demand", 3, 0.777))
    grid.bid(plain("demand", 7.777, offer(0.777, "south")), "alone")
    cell.bid(plain("supply", 5, 0.2))
    for hour in (16, 17):
        operator.set_clock(hour)
        for member in (admin, operator, cell):
            assert member.send("GET", CURVES, **NORTH).status_code == 409
    operator.run_at(17)
    nothing = {"steps": [], "left_out_wh": None}
    point = NORTH | {"price_eur_per_kwh": 0.2, "traded_wh": 3000}
    assert cell.get(CURVES, **NORTH) == point | {
        "pooled": True,
        "supply": nothing,
        "demand": nothing,
    }
    assert cell.get(f"{EVENING}/prices") == {"prices": [point]}
    assert operator.get(f"{EVENING}/prices")["prices"][1]["price_eur_per_kwh"] == 0.777
    assert cell.refusal("GET", CURVES)[0] == 422
    untraded, unknown = (cell.send("GET", CURVES, **NORTH | {"area": a}) for a in ("south", "x"))
    assert (untraded.status_code, untraded.text) == (404, unknown.text)


@pytest.mark.parametrize(
    ("owners", "sizes_wh", "expected"),
    [
        ("abc", [1, 1, 1], []),
        ("aabbcc", [1] * 6, []),
        ("abcd", [1, 1, 1, 1], [(0, 4, 0.25)]),
        ("abcd", [100, 100, 1, 1], []),
        ("abcde", [1] * 5, [(0, 5, 0.3)]),
        ("abcde", [1, 1, 1, 1, 50], []),
        ("abcdabcde", [1] * 9, [(0, 4, 0.25), (4, 9, 0.7)]),
    ],
)
def test_a_pool_has_four_participants_and_no_two_dominate_it(owners, sizes_wh, expected):
    lots = [Lot(100_000 * (n + 1), sizes_wh[n], owner) for n, owner in enumerate(owners)]
    assert steps(pooled_curve(Stack(won=lots)).model_dump(mode="json")) == expected
    behind_a_winner = pooled_curve(Stack(won=[Lot(0, 10, "z")], lost=lots))
    assert steps(behind_a_winner.model_dump(mode="json")) == [
        (low + 10, high + 10, price) for low, high, price in expected
    ]


@pytest.mark.parametrize("seed", range(5))
def test_divisible_bids_cross_at_the_clearing_point_with_nothing_left_out(seed):
    draw, bids = random.Random(seed), {}
    for name in map(str, range(40)):
        offers = [
            offer(draw.randint(-5, 40) / 100, a) for a in draw.sample("abc", draw.randint(1, 3))
        ]
        bids[name] = plain(draw.choice(list(SIGN)), draw.randint(1, 9), *offers)
    whole = Book.model_validate(book(bids))
    result = clear(whole)
    for product in result.prices:
        for side, stack in stack_up(whole, result, product).items():
            curve = exact_curve(stack)
            offered_kwh = sum(
                bid["quantity_kwh"]
                for bid in bids.values()
                if bid["side"] == side and product.area in [o["area"] for o in bid["offers"]]
            )
            assert (curve.steps[-1].to_wh, curve.left_out_wh) == (1000 * offered_kwh, 0)
            gains = [
                (SIGN[side] * (step.price_eur_per_kwh - product.price_eur_per_kwh), step)
                for step in curve.steps
            ]
            keen_wh = sum(step.to_wh - step.from_wh for gain, step in gains if gain > 0)
            willing_wh = sum(step.to_wh - step.from_wh for gain, step in gains if gain >= 0)
            assert keen_wh <= product.traded_wh <= willing_wh


def test_a_flexoffers_curve_leaves_out_what_its_total_forbids():
    seller = flex([4], 0, [4], 0.1, total_energy={"min_kwh": 3, "max_kwh": 4})
    bids = {"seller": seller, "buyer": plain("demand", 5, 0.3)}
    whole = Book.model_validate(book(bids, delivery=delivery()))
    result = clear(whole)
    supply = stack_up(whole, result, result.prices[0])["supply"]
    assert supply == Stack(won=[Lot(100_000, 1000, None)], left_out_wh=3000)
