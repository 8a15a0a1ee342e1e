"""What must hold for any generated book."""

from collections import defaultdict
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flexoffer import check_schedule
from flexoffer.markets.auction import clearing as auction
from flexoffer.markets.auction.book import Book
from tests.library.auction.books import (
    SIGN,
    assert_balanced,
    delivery,
    flagged,
    flex,
    iso,
    offer,
    plain,
    product,
)
from tests.library.auction.reference import greatest_welfare

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=40)
SIDES, WAYS = st.sampled_from(list(SIGN)), st.sampled_from(["increase", "decrease"])
CENTS = st.integers(0, 8).map(lambda cents: cents / 100)
HOURS = st.sampled_from([18, 19])


@st.composite
def plain_bids(draw, discrete=False):
    products = st.tuples(st.sampled_from(["north", "north", "south"]), HOURS, WAYS)
    unique = (lambda named: named) if discrete else (lambda named: named[:2])
    offers = [
        offer(draw(st.integers(-2, 12)) / 100, area, way, start=iso(hour))
        for area, hour, way in draw(st.lists(products, min_size=1, max_size=3, unique_by=unique))
    ]
    wh = draw(st.sampled_from([1, 7, 1000, 1001, 2500, 4000]))
    least = draw(st.sampled_from([0, wh // 2, wh])) if discrete else 0
    return plain(draw(SIDES), wh / 1000, *offers, min_quantity_kwh=least / 1000)


def ev(price, side):
    total = {"min_kwh": 3, "max_kwh": 3}
    return flex([2, 1, 0], 0, [2, 2, 2], price, side=side, total_energy=total)


def heat_pump(price, side):
    room = {"initial": 21, "low": 20, "high": 22, "retention": 0.9, "gain": 0.7, "drift": 0.7}
    return flex([2] * 4, 0, [3] * 4, price, start=17, side=side, state=room)


def battery(price, side):
    store = {"initial": 1, "low": 0, "high": 3, "gain": 0.9, "discharge_gain": 1.1}
    return flex([0] * 3, -2, [2] * 3, price, start=17, side=side, state=store)


def dishwasher(price, side):
    bid = flex([1, 1], 1, [1, 1], price, side=side, latest_start=iso(20))
    bid["flex_offer"]["deviation_prices"]["shift_eur_per_hour"] = 0.01
    return bid


def flex_bids(*kinds):
    return st.builds(lambda kind, *rest: kind(*rest), st.sampled_from(kinds), CENTS, SIDES)


def books(*groups):
    def as_book(grouped):
        bids = [bid | {"id": f"b{n}"} for n, bid in enumerate(b for bids in grouped for b in bids)]
        return Book.model_validate({"delivery": delivery(2), "bids": bids})

    return st.tuples(*groups).map(as_book)


DIVISIBLE = books(st.lists(plain_bids(), min_size=6, max_size=20))
DISCRETE = books(st.lists(plain_bids(discrete=True), min_size=6, max_size=12))
MIXED = books(
    st.lists(plain_bids() | plain_bids(discrete=True), min_size=4, max_size=8),
    st.lists(flex_bids(ev, heat_pump, battery, dishwasher), min_size=1, max_size=3),
)


def awards_by_bid(result):
    grouped = defaultdict(list)
    for award in result.awards:
        grouped[award.bid_id].append(award)
    return grouped


def discontented(book, result):
    """The plain bids that would prefer another outcome. None may lose or break its own rules."""
    price = {product(entry): entry.price_eur_per_kwh for entry in result.prices}
    awards, found = awards_by_bid(result), set()
    for bid in (bid for bid in book.bids if bid.offers):
        margin = {
            product(one): SIGN[bid.side]
            * (Decimal(str(one.price_eur_per_kwh)) - price[product(one)])
            for one in bid.offers
        }
        held = {product(award): award.quantity_wh for award in awards[bid.id]}
        total, most = sum(held.values()), round(bid.quantity_kwh * 1000)
        assert total == 0 or round(bid.min_quantity_kwh * 1000) <= total <= most
        assert len({(area, start) for area, _, start in held}) == len(held)
        assert all(margin[name] >= 0 for name in held)
        if sum(margin[name] * wh for name, wh in held.items()) < max(0, *margin.values()) * most:
            found.add(bid.id)
    return found


def assert_only_discrete_bids_are_discontented(book, result):
    unhappy = discontented(book, result)
    assert unhappy == flagged(result) & {bid.id for bid in book.bids if bid.offers}
    for bid in (bid for bid in book.bids if bid.id in unhappy):
        places = {(one.area, one.start) for one in bid.offers}
        assert bid.min_quantity_kwh or len(places) < len(bid.offers)


def assert_delivers_its_awards_at_no_loss(bid, schedule, awards):
    offer, asked = bid.flex_offer, bid.flex_offer.deviation_prices
    assert check_schedule(offer, schedule) is None
    undelivered = defaultdict(float)
    for sign, run in ((1, schedule), (-1, offer.default_schedule)):
        for index, kwh in enumerate(run.energy_kwh):
            undelivered[(run.start + index * offer.step).hour] += sign * kwh
    gain = -asked.shift_eur_per_hour * (schedule.start.hour - offer.default_schedule.start.hour)
    for award in awards:
        undelivered[award.start.hour] -= award.quantity_kwh * (
            1 if award.direction == "increase" else -1
        )
        limit = asked.increase_eur_per_kwh * award.quantity_kwh
        gain += SIGN[bid.side] * (limit - float(award.amount_eur))
    assert len({award.start for award in awards}) == len(awards)
    assert max(abs(undelivered[18]), abs(undelivered[19])) < 0.001
    assert gain > -2e-4  # A Wh in each slice, at ten cents.


@seeded
@given(DIVISIBLE)
def test_divisible_bids_clear_in_balance_and_equilibrium_at_the_greatest_welfare(book):
    result = auction.clear(book)
    assert_balanced(result)
    assert discontented(book, result) == flagged(result) == set()
    assert float(result.welfare_eur) == pytest.approx(greatest_welfare(book), abs=1e-6)
    assert result.welfare_bound_eur == result.welfare_eur


@settings(seeded, max_examples=15)
@given(DIVISIBLE | DISCRETE | MIXED, st.randoms())
def test_the_order_of_bids_and_offers_does_not_matter(book, random):
    bids = [bid.model_copy(update={"offers": bid.offers[::-1]}) for bid in book.bids]
    random.shuffle(bids)
    assert auction.clear(book.model_copy(update={"bids": bids})) == auction.clear(book)


@pytest.mark.parametrize("searched_legs", [0, 1000])
@settings(seeded, max_examples=15)
@given(book=DISCRETE)
def test_discrete_bids_never_lose_and_are_flagged_when_passed_over(searched_legs, book):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(auction, "MAX_SEARCHED_LEGS", searched_legs)
        result = auction.clear(book)
    assert_balanced(result)
    assert_only_discrete_bids_are_discontented(book, result)
    assert float(result.welfare_eur) - 1e-5 <= greatest_welfare(book)
    assert greatest_welfare(book) <= float(result.welfare_bound_eur) + 1e-5


@settings(seeded, max_examples=25)
@given(MIXED)
def test_mixed_books_reach_an_independent_optimum_unless_a_bid_is_flagged(book):
    result, optimum = auction.clear(book), greatest_welfare(book)
    assert_balanced(result)
    assert_only_discrete_bids_are_discontented(book, result)
    assert float(result.welfare_bound_eur) == pytest.approx(optimum, abs=5e-4)
    assert flagged(result) or float(result.welfare_eur) == pytest.approx(optimum, abs=5e-4)
    awards, schedules = awards_by_bid(result), {s.bid_id: s.schedule for s in result.schedules}
    for bid in (bid for bid in book.bids if bid.flex_offer):
        assert bool(awards[bid.id]) == (bid.id in schedules)
        if awards[bid.id]:
            assert_delivers_its_awards_at_no_loss(bid, schedules[bid.id], awards[bid.id])
