"""A stack as a curve: exact for the operator, and pooled for participants.

Every participant gets the same pools, so comparing their views tells them nothing more.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby

from flexoffer.market_messages import ExactPrice
from flexoffer.markets.auction.stacks import Lot, Stack
from flexoffer.markets.auction.units import eur_per_kwh
from flexoffer.messages import Reply

FEWEST_IN_A_POOL = 4
"""The reader may be one of them, which leaves three rivals."""
LEAST_COVER = 0.5
"""Of the largest share, held by all but the two largest: the second cannot work out the first."""


class Step(Reply):
    from_wh: int
    to_wh: int
    price_eur_per_kwh: ExactPrice


class Curve(Reply):
    steps: list[Step]
    """From the keenest bid on. Those up to `traded_wh` won."""
    left_out_wh: int | None
    """Within the price, but kept from trading by a minimum size, a FlexOffer's constraints or the
    time limit. Null for a participant."""


def exact_curve(stack: Stack) -> Curve:
    levels = (
        list(lots)
        for part in (stack.won, stack.lost)
        for _, lots in groupby(part, lambda lot: lot.limit)
    )
    return Curve(steps=list(_steps(levels, 0)), left_out_wh=stack.left_out_wh)


def pooled_curve(stack: Stack) -> Curve:
    """Winners and losers are pooled apart, so that the curves still meet where they cleared."""
    traded_wh = sum(lot.quantity_wh for lot in stack.won)
    steps = [*_steps(_pools(stack.won), 0), *_steps(_pools(stack.lost), traded_wh)]
    return Curve(steps=steps, left_out_wh=None)


def _pools(lots: list[Lot]) -> list[list[Lot]]:
    """All lots or none: a remainder that was left over could be found by subtracting."""
    pools: list[list[Lot]] = [[]]
    shares_wh: Counter[str | None] = Counter()
    for lot in lots:
        pools[-1].append(lot)
        shares_wh[lot.participant_id] += lot.quantity_wh
        if _hides_everyone(shares_wh):
            pools.append([])
            shares_wh.clear()
    rest = pools.pop()
    while rest and pools:
        for lot in pools[-1]:
            shares_wh[lot.participant_id] += lot.quantity_wh
        rest += pools.pop()
        if _hides_everyone(shares_wh):
            return [*pools, rest]
    return pools


def _hides_everyone(shares_wh: Counter[str | None]) -> bool:
    if len(shares_wh) < FEWEST_IN_A_POOL:
        return False
    largest, _, *others = sorted(shares_wh.values(), reverse=True)
    return sum(others) >= LEAST_COVER * largest


def _steps(groups: Iterable[list[Lot]], from_wh: int) -> Iterator[Step]:
    for lots in groups:
        width_wh = sum(lot.quantity_wh for lot in lots)
        mean = sum(lot.limit * lot.quantity_wh for lot in lots) // width_wh
        yield Step(from_wh=from_wh, to_wh=from_wh + width_wh, price_eur_per_kwh=eur_per_kwh(mean))
        from_wh += width_wh
