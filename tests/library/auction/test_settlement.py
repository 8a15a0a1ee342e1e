from decimal import Decimal

from hypothesis import given, seed, settings
from hypothesis import strategies as st

from flexoffer.market_messages import Penalty
from flexoffer.markets.auction.settlement import settle_awards
from tests.library.auction.books import SIGN, cleared, plain

BIDS = st.lists(
    st.tuples(st.integers(1, 9999), st.none() | st.floats(0, 1)), min_size=1, max_size=4
)


@seed(4)
@settings(max_examples=40, deadline=None, database=None)
@given(sellers=BIDS, buyers=BIDS, overdue=st.booleans())
def test_what_buyers_pay_and_get_is_exactly_what_sellers_get_and_pay(sellers, buyers, overdue):
    bids = {f"s{n}": plain("supply", wh / 1000, 0.123457) for n, (wh, _) in enumerate(sellers)}
    bids |= {f"b{n}": plain("demand", wh / 1000, 0.7) for n, (wh, _) in enumerate(buyers)}
    awards = {(None, award.bid_id): [award] for award in cleared(bids).awards}
    reports = {
        bid: [int(share * awards[bid][0].quantity_wh)]
        for n, (_, share) in enumerate(sellers)
        if (bid := (None, f"s{n}")) in awards and share is not None
    }
    penalty = Penalty(price_eur_per_kwh=Decimal("0.333333"), tolerance_share=Decimal("0.077777"))
    settled = [own[0] for own in settle_awards(awards, reports, penalty, overdue=overdue).values()]
    for name in ("delivered_wh", "shortfall_wh", "payment_eur", "penalty_eur"):
        assert sum(SIGN[award.side] * getattr(award, name) for award in settled) == 0
    for award in settled:
        unreported_wh = award.quantity_wh - award.delivered_wh - award.shortfall_wh
        assert unreported_wh == 0 if overdue else unreported_wh >= 0
