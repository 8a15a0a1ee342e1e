"""Place bids in auctions and fetch the outcomes. What is bid is offered nowhere else meanwhile."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from http import HTTPStatus

from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer.market_messages import Auction, Outcome
from fman.core.cells.service import find_cell
from fman.core.cells.tables import CellRow
from fman.core.epoch import floor_to
from fman.core.jobs.service import PLAN_JOB, ROUND_JOB
from fman.markets.flexibility.outlook import load_outlook
from fman.markets.links.service import contact
from fman.markets.links.tables import LinkRow
from fman.markets.trading.bids import Bidder
from fman.markets.trading.commitments import select_undecided
from fman.markets.trading.deliveries import (
    collect_settlements,
    has_traded,
    is_unknown_auction,
    report_deliveries,
)
from fman.markets.trading.schemas import CellBid, MarketSettings, Trade
from fman.markets.trading.tables import TradeRow
from fman.planning.market_hooks import LoadCommitments
from fmts_client import CallError, MarketClient, ProblemError
from servicekit.jobs import enqueue
from servicekit.service import Service

_REFUSALS = (HTTPStatus.CONFLICT, HTTPStatus.UNPROCESSABLE_ENTITY)
_TO_REPLAN = timedelta(minutes=1)


def bid_on_market(service: Service, link: LinkRow, load_commitments: LoadCommitments) -> None:
    """Bid in the auctions that will have closed by the next period's plan, as far as it can yet."""
    with contact(service, link) as client:
        market = MarketClient(client)
        auctions = list(market.auctions())
        now, mismatch = service.clock.now(), None
        with service.database.read() as db:
            cell = find_cell(db, link.cell_id)
            due = sorted(_due(db, cell, auctions, now), key=_priority)
        for auction in due:
            if not _fits(auction, minutes := cell.settings.slice_minutes):
                mismatch = f'auction "{auction.id}" is not on the cell\'s {minutes}-minute grid'
            elif (row := _store_bids(service, link, auction, now, load_commitments)) and _follow_up(
                service, market, row
            ):
                return  # It was decided at once, which brings a round of its own.
        if mismatch:
            raise CallError(mismatch)


def follow_up_bids(service: Service, link: LinkRow) -> None:
    with service.database.read() as db:
        rows = db.scalars(select_undecided(link.cell_id).order_by(TradeRow.number)).all()
        # Only the awards cannot wait for the next minute.
        rested = (
            link.problem or not link.tried_at or link.tried_at < floor_to(service.clock.now(), 1)
        )
        settling = rested and has_traded(db, link.cell_id)
    if rows or settling:
        with contact(service, link) as client:
            market = MarketClient(client)
            for row in rows:
                _follow_up(service, market, row)
            if settling:
                report_deliveries(service, link.cell_id, market)
                collect_settlements(service, link, market)


def _due(db: Session, cell: CellRow, auctions: list[Auction], now: datetime) -> Iterator[Auction]:
    settings = cell.settings
    next_plan = settings.next_period(now) + timedelta(
        minutes=settings.period_minutes - settings.lead_minutes
    )
    entered = select(TradeRow.auction_id).filter_by(cell_id=cell.id).where(TradeRow.ends_at > now)
    known = set(db.scalars(entered))
    return (each for each in auctions if each.closes_at <= next_plan and each.id not in known)


def _priority(auction: Auction) -> tuple[datetime, bool, str]:
    return auction.clears_at, auction.terms.buyer_id is None, auction.id


def _fits(auction: Auction, minutes: int) -> bool:
    start = auction.delivery.start
    return auction.delivery.slice_minutes == minutes and floor_to(start, minutes) == start


def _store_bids(
    service: Service,
    link: LinkRow,
    auction: Auction,
    now: datetime,
    load_commitments: LoadCommitments,
) -> TradeRow | None:
    settings = MarketSettings(**link.document)
    until = auction.delivery.grid.end + timedelta(minutes=settings.rebound_minutes)
    with service.database.read() as db:
        cell = find_cell(db, link.cell_id)
        undecided = select_undecided(cell.id).where(TradeRow.starts_at > now)
        pending = [row.read() for row in db.scalars(undecided)]
        # An auction that can wait gets more: all that the pending ones leave.
        if pending and auction.closes_at > max(each.clears_at for each in pending) + _TO_REPLAN:
            return None
        outlook = load_outlook(db, cell, now, until, load_commitments)
    if outlook.awaits_buyer and not pending:
        return None  # The outer cell is deciding.
    taken = {each.location for trade in pending for each in trade.bids}
    bidder = Bidder(outlook, cell.settings, auction, settings)
    imbalances = () if None in taken else bidder.imbalances()
    located = [*((None, bid) for bid in imbalances), *bidder.flexibility(taken)]
    if not located:
        return None
    reserved = bidder.reserved({location for location, _ in located})
    trade = Trade(
        auction_id=auction.id,
        delivery=auction.delivery,
        clears_at=auction.clears_at,
        made_at=now,
        # Cells may share a participant's token, so the ids are the cell's own.
        bids=[
            CellBid(id=f"{cell.fingerprint}-{number}", bid=bid, location=location)
            for number, (location, bid) in enumerate(located, start=1)
        ],
        baselines=[bidder.baseline(name) for name in sorted({name for name, _ in located if name})],
    )
    with service.database.write() as db:
        row = TradeRow(
            cell_id=cell.id,
            number=find_cell(db, cell.id, lock=True).take_number(),
            auction_id=auction.id,
            starts_at=bidder.start,
            ends_at=max(bidder.end, auction.delivery.grid.end),
            reserved=reserved,
            trade_json=trade.model_dump_json(),
        )
        db.add(row)
    return row


def _follow_up(service: Service, market: MarketClient, row: TradeRow) -> bool:
    """Send any unsent bids and fetch the outcome. Returns whether the auction is decided.

    Placing a bid again is harmless, and after the gate it tells whether the bid was in time.
    """
    trade = row.read()
    if any(each.status == "unsent" for each in trade.bids):
        placed = [_place(market, trade.auction_id, each) for each in trade.bids]
        trade = _save(service, row, trade.model_copy(update={"bids": placed}))
    outcomes = _outcomes(market, trade)
    if outcomes is not None:
        bids = [each.model_copy(update={"outcome": outcomes.get(each.id)}) for each in trade.bids]
        _save(
            service, row, trade.model_copy(update={"bids": bids, "decided_at": service.clock.now()})
        )
    return outcomes is not None


def _place(market: MarketClient, auction_id: str, each: CellBid) -> CellBid:
    try:
        market.place_bid(auction_id, each.id, each.bid)
    except ProblemError as error:
        if not (error.problem.status in _REFUSALS or is_unknown_auction(auction_id, error)):
            raise
        return each.model_copy(update={"status": "refused", "reason": error.problem.detail})
    return each.model_copy(update={"status": "placed"})


def _outcomes(market: MarketClient, trade: Trade) -> dict[str, Outcome] | None:
    """Fetch the outcomes by bid id. None while the auction is undecided."""
    if all(each.status == "refused" for each in trade.bids):
        return {}
    try:
        found = market.outcomes(trade.auction_id)
    except ProblemError as error:
        if not is_unknown_auction(trade.auction_id, error):
            raise
        return {}
    return {outcome.bid_id: outcome for outcome in found} or None


def _save(service: Service, row: TradeRow, trade: Trade) -> Trade:
    with service.database.write() as db:
        stored = db.get_one(TradeRow, (find_cell(db, row.cell_id, lock=True).id, row.number))
        stored.trade_json, stored.decided = trade.model_dump_json(), bool(trade.decided_at)
        if trade.decided_at:
            won = any(outcome.awards or outcome.netted for outcome in trade.outcomes)
            enqueue(db, PLAN_JOB if won else ROUND_JOB, row.cell_id, trade.decided_at)
    return trade
