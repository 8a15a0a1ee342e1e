"""Choose the prices of a solved `Programme` from among the solutions of its dual."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from flexoffer.fields import Floats, Ints
from flexoffer.market_messages import AuctionRules
from flexoffer.markets.auction.linear import Linear, Mask, Matrix, entries, padded, picking
from flexoffer.markets.auction.programme import Programme
from flexoffer.markets.auction.units import TICKS_PER_EUR, ticks

NOISE_KWH = 1e-6
_NOISE_TICKS = 0.01


def supporting_prices(programme: Programme, values: Floats, terms: AuctionRules) -> Ints | None:
    """For each leg, its product's price, at which every divisible bid holds what it likes best.

    Of such prices, in turn: those within the caps, with the least loss, with the least forgone
    gain, and nearest to the product's own limits. Then the middle of the lowest and the highest.
    """
    legs, caps = programme.legs, (terms.min_price_eur_per_kwh, terms.max_price_eur_per_kwh)
    prices = np.arange(legs.product_count)
    lowest, highest = legs.limit_range()
    dual, forgone = _dual(programme, values)
    dual, beyond_caps = dual.with_wishes(picking(prices), *caps)
    dual, loss = dual.with_wishes(*_no_loss(programme, values))
    dual, beyond_limits = dual.with_wishes(
        picking(prices), lowest / TICKS_PER_EUR, highest / TICKS_PER_EUR
    )
    dual, found = dual.minimise_in_turn([beyond_caps, loss, forgone, beyond_limits])
    if found is None:
        return None
    extremes = (dual.minimise(entries(0, prices, sense, 1)) for sense in (1, -1))
    middle = np.mean([(end.values if end else found)[prices] for end in extremes], axis=0)
    whole = np.floor(middle * TICKS_PER_EUR + _NOISE_TICKS).astype(np.int64)
    capped: Ints = np.clip(whole, *ticks(caps))
    return capped[legs.product_index]


def _dual(programme: Programme, values: Floats) -> tuple[Linear, Matrix]:
    """The dual of the relaxed programme, prices first, and the gain that discrete bids forgo.

    A bound with slack may have no multiplier if its bid is divisible. If the bid is discrete it
    may, and slack × multiplier is then what the bid forgoes.
    """
    rules, markets = programme.rules, programme.legs.product_count
    rows = sparse.vstack([rules.matrix, sparse.eye_array(rules.width)], format="csr")
    level = rows @ values
    slack = np.concatenate(
        [
            level - np.concatenate([rules.row_low, rules.low]),
            np.concatenate([rules.row_high, rules.high]) - level,
        ]
    )
    slack[slack < NOISE_KWH] = 0
    priced = np.flatnonzero(
        (slack == 0) | (np.tile(_discrete_bounds(rules), 2) & np.isfinite(slack))
    )
    dual, multipliers = Linear.box(markets, -np.inf, np.inf).with_columns(len(priced), 0, np.inf)
    outward = sparse.vstack([-rows, rows], format="csr")[priced]
    gradients = sparse.vstack([padded(programme.excess_demand, rules.width), outward])
    dual = dual.with_rows(gradients.T, low=-programme.cost_eur, high=-programme.cost_eur)
    forgone = entries(0, multipliers, slack[priced], 1)
    forgone.eliminate_zeros()
    return dual, forgone


def _discrete_bounds(rules: Linear) -> Mask:
    """For each row and then each column, whether an integer is tied to it."""
    links = sparse.block_array([[None, rules.matrix], [rules.matrix.T, None]])
    labels = connected_components(links, directed=False)[1]
    return np.isin(labels, labels[len(rules.row_low) :][rules.integer])


def _no_loss(programme: Programme, values: Floats) -> tuple[Matrix, float, Floats]:
    """Rows over the prices: a FlexOffer covers its cost as a whole, any other leg by itself."""
    legs, traded_kwh = programme.legs, values[programme.traded]
    traded_kwh = np.where(traded_kwh > NOISE_KWH, traded_kwh, 0)
    account = np.where(programme.flexible, legs.first_legs[legs.bid_index], programme.traded)
    worth_eur = np.bincount(account, -programme.cost_eur[programme.traded] * traded_kwh, len(legs))
    for bid, own in programme.flex_legs.items():
        worth_eur[own.start] -= programme.shift_cost_eur(bid, values)
    paid = entries(account, legs.product_index, legs.sign * traded_kwh, len(legs))
    trading = np.unique(account[traded_kwh > 0])
    return paid[trading], -np.inf, worth_eur[trading]
