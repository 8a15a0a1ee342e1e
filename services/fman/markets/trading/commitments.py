"""Turn a cell's awards and undecided bids into commitments for its later plans."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from flexoffer.market_messages import Share
from fman.markets.trading.schemas import Baseline, Trade
from fman.markets.trading.tables import TradeRow
from fman.planning.commitments import Bound, Commitments


def select_undecided(cell_id: str) -> Select[TradeRow]:
    return select(TradeRow).filter_by(cell_id=cell_id, settled=False, decided=False)


def add_trades(commitments: Commitments, db: Session, cell_id: str, now: datetime) -> None:
    ahead = select(TradeRow).filter_by(cell_id=cell_id).where(TradeRow.ends_at > now)
    for row in db.scalars(ahead):
        if row.decided:
            _add_awards(commitments, row.read())
        elif now < row.starts_at:
            commitments.awaits_buyer = True
            commitments.reserved.update(row.reserved)


def change_kwh(share: Share) -> float:
    return share.quantity_kwh if share.direction == "increase" else -share.quantity_kwh


def _add_awards(commitments: Commitments, trade: Trade) -> None:
    for each in trade.bids:
        # A seller makes the change itself. For a buyer someone else does, so it may do the reverse.
        sign = 1 if each.bid.side == "supply" else -1
        for share in (*each.outcome.awards, *each.outcome.netted) if each.outcome else ():
            commitments.position_kwh[share.start or trade.delivery.start] += sign * change_kwh(
                share
            )
    for baseline in trade.baselines:
        commitments.bounds += _bounds(trade, baseline)


def _bounds(trade: Trade, baseline: Baseline) -> Iterator[Bound]:
    """Deliver what was sold, rebound in no auctioned slice, and keep the cap in the others."""
    awards = trade.awards_at(baseline.location)
    if not awards:
        return
    sold: dict[datetime | None, float] = defaultdict(float)
    for award in awards:
        sold[award.start] += change_kwh(award)
    rebound_sign = 1 if sum(sold.values()) < 0 else -1
    delivery, ratio = trade.delivery.grid, trade.outcomes[0].max_rebound_ratio
    grid = baseline.grid(trade.delivery)
    for t, planned_kwh in enumerate(baseline.load_kwh):
        start = grid.time(t)
        if delivery.start <= start < delivery.end:
            change = sold.get(start, 0)
            sign = rebound_sign if not change else 1 if change < 0 else -1
            yield Bound(baseline.location, start, sign, planned_kwh + change)
        elif ratio is not None:
            cap_kwh = ratio * sum(award.quantity_kwh for award in awards)
            for sign in (1, -1):
                yield Bound(baseline.location, start, sign, planned_kwh + sign * cap_kwh)
