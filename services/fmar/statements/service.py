from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import groupby
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer import InputError
from flexoffer.market_messages import Award, BidSettlement, Outcome, SettledAward
from fmar.auctions.tables import AuctionRow
from fmar.awards.tables import OutcomeRow
from fmar.settlement.tables import SettlementRow
from fmar.statements.schemas import Statement, Sums

Group = TypeVar("Group")


def make_statement(db: Session, period: str, zone: ZoneInfo, only: Mapping[str, str]) -> Statement:
    """Sum a day or a month. An auction counts on the day on which its delivery begins."""
    first, after = _days(period)
    start, end = (datetime.combine(day, time(), zone) for day in (first, after))
    groups: list[dict[Any, Counter[str]]] = [defaultdict(Counter) for _ in range(4)]
    bids: list[BidSettlement | Outcome] = []
    itemised = only.keys() == {"participant_id", "auction_id"}
    for begins, bid in _bids(db, start, end, only):
        keys = None, bid.participant_id, begins.astimezone(zone).date(), bid.auction_id
        for figures in map(_figures, bid.awards):
            for group, key in zip(groups, keys, strict=True):
                group[key].update(figures)
        if itemised and bid.awards:
            bids.append(bid)
    total, participants, days, auctions = map(_sums, groups)
    return Statement(
        total=total.get(None, Sums()),
        participants=dict(sorted(participants.items())),
        days=days,
        auctions=auctions if (after - first).days == 1 else None,
        bids=bids if itemised else None,
    )


def _days(period: str) -> tuple[date, date]:
    is_month = period.count("-") == 1
    try:
        first = date.fromisoformat(f"{period}-01" if is_month else period)
    except ValueError:
        raise InputError(f"{period} is not in the calendar", field="period") from None
    return first, (first + timedelta(31)).replace(day=1) if is_month else first + timedelta(1)


def _bids(
    db: Session, start: datetime, end: datetime, only: Mapping[str, str]
) -> Iterator[tuple[datetime, BidSettlement | Outcome]]:
    """Each bid's last settlement, or its outcome if it has none, with its delivery's start."""
    begins = AuctionRow.delivery_start
    within = begins >= start, begins < end
    settlements = select(SettlementRow.auction_id, SettlementRow.settlement_json).filter_by(**only)
    revisions = defaultdict(list)
    for auction_id, text in db.execute(
        settlements.join(AuctionRow).where(*within).order_by(SettlementRow.number)
    ):
        revisions[auction_id].append(text)
    outcomes = select(OutcomeRow).filter_by(**only).join(AuctionRow).where(*within)
    in_order = outcomes.add_columns(begins).order_by(begins, OutcomeRow.number)
    rows = db.execute(in_order.execution_options(yield_per=1000))
    # One auction at a time, because a month of parsed settlements is far larger than its text.
    for auction_id, of_auction in groupby(rows, lambda row: row[0].auction_id):
        parsed = map(BidSettlement.model_validate_json, revisions[auction_id])
        latest = {(bid.participant_id, bid.bid_id): bid for bid in parsed}
        for row, delivery_start in of_auction:
            settled = latest.get((row.participant_id, row.bid_id))
            yield delivery_start, settled or Outcome.model_validate_json(row.outcome_json)


def _figures(award: Award) -> dict[str, Any]:
    sells, known_wh, payment, penalty = award.side == "supply", 0, Decimal(0), Decimal(0)
    sign = 1 if sells else -1
    if isinstance(award, SettledAward):
        known_wh = award.delivered_wh + award.shortfall_wh
        payment, penalty = sign * award.payment_eur, -sign * award.penalty_eur
    return {
        "sold_wh" if sells else "bought_wh": award.quantity_wh,
        "unreported_wh": award.quantity_wh - known_wh,
        "awarded_eur": sign * award.amount_eur,
        "sales_eur" if sells else "purchases_eur": payment,
        "penalties_eur": penalty,
        "balance_eur": payment + penalty,
    }


def _sums(group: Mapping[Group, Counter[str]]) -> dict[Group, Sums]:
    # Adding zero turns a Decimal's -0 into 0.
    return {
        key: Sums.model_validate({name: value + 0 for name, value in figures.items()})
        for key, figures in group.items()
    }
