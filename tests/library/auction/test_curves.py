"""Supply and demand curves, exact and pooled."""

import random

import pytest

from flexoffer.markets.auction.book import Book
from flexoffer.markets.auction.clearing import clear
from flexoffer.markets.auction.curves import exact_curve, pooled_curve
from flexoffer.markets.auction.stacks import Stack, Tranche, bid_stacks
from tests.library.auction.books import SIGN, book, delivery, flex, offer, plain, steps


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
    tranches = [Tranche(100_000 * (n + 1), sizes_wh[n], owner) for n, owner in enumerate(owners)]
    assert steps(pooled_curve(Stack(won=tranches)).model_dump(mode="json")) == expected
    behind_a_winner = pooled_curve(Stack(won=[Tranche(0, 10, "z")], lost=tranches))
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
        for side, stack in bid_stacks(whole, result, product).items():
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
    supply = bid_stacks(whole, result, result.prices[0])["supply"]
    assert supply == Stack(won=[Tranche(100_000, 1000, None)], left_out_wh=3000)
