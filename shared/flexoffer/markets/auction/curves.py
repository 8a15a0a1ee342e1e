"""Turn a stack of bids into a supply or demand curve, exact or with its bidders hidden.

The operator sees exact curves. Participants see steps that each pool several bidders. They all
get the same pools, so comparing their views tells them nothing more.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby

from flexoffer.market_messages import ExactPrice
from flexoffer.markets.auction.stacks import Stack, Tranche
from flexoffer.markets.auction.units import eur_per_kwh
from flexoffer.messages import Reply

MIN_POOL_PARTICIPANTS = 4
"""The reader may be one of them, which leaves three competing."""
MIN_COVER_SHARE = 0.5
"""All but a pool's two largest bidders must together hold this much of the largest one's volume.

Otherwise the second largest could work out the largest one's price.
"""


class Step(Reply):
    from_wh: int
    to_wh: int
    price_eur_per_kwh: ExactPrice


class Curve(Reply):
    steps: list[Step]
    """In merit order. Those up to `traded_wh` won."""
    left_out_wh: int | None
    """Within the price, but kept from trading by a minimum size, a FlexOffer's constraints or the
    time limit. Null for a participant."""


def exact_curve(stack: Stack) -> Curve:
    levels = (
        list(tranches)
        for part in (stack.won, stack.lost)
        for _, tranches in groupby(part, lambda tranche: tranche.limit)
    )
    return Curve(steps=list(_steps(levels, 0)), left_out_wh=stack.left_out_wh)


def pooled_curve(stack: Stack) -> Curve:
    """Winners and losers are pooled apart, so that the curves still meet where they cleared."""
    traded_wh = sum(tranche.quantity_wh for tranche in stack.won)
    steps = [*_steps(_pools(stack.won), 0), *_steps(_pools(stack.lost), traded_wh)]
    return Curve(steps=steps, left_out_wh=None)


def _pools(tranches: list[Tranche]) -> list[list[Tranche]]:
    """Pool all the tranches or none, since a remainder could be found by subtraction."""
    pools: list[list[Tranche]] = [[]]
    shares_wh: Counter[str | None] = Counter()
    for tranche in tranches:
        pools[-1].append(tranche)
        shares_wh[tranche.participant_id] += tranche.quantity_wh
        if _hides_everyone(shares_wh):
            pools.append([])
            shares_wh.clear()
    rest = pools.pop()
    while rest and pools:
        for tranche in pools[-1]:
            shares_wh[tranche.participant_id] += tranche.quantity_wh
        rest += pools.pop()
        if _hides_everyone(shares_wh):
            return [*pools, rest]
    return pools


def _hides_everyone(shares_wh: Counter[str | None]) -> bool:
    if len(shares_wh) < MIN_POOL_PARTICIPANTS:
        return False
    largest, _, *others = sorted(shares_wh.values(), reverse=True)
    return sum(others) >= MIN_COVER_SHARE * largest


def _steps(groups: Iterable[list[Tranche]], from_wh: int) -> Iterator[Step]:
    for tranches in groups:
        width_wh = sum(tranche.quantity_wh for tranche in tranches)
        mean = sum(tranche.limit * tranche.quantity_wh for tranche in tranches) // width_wh
        yield Step(from_wh=from_wh, to_wh=from_wh + width_wh, price_eur_per_kwh=eur_per_kwh(mean))
        from_wh += width_wh
