from datetime import datetime
from itertools import count

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from flexoffer import InputError
from flexoffer.market_messages import TIME_TO_REPORT, Award, BidSettlement, DeliveryReport, Outcome
from flexoffer.markets.auction.settlement import BidKey, settle_awards
from flexoffer.timegrid import stamp
from fmar.auctions.service import find_auction
from fmar.auctions.tables import AuctionRow
from fmar.awards.tables import OutcomeRow
from fmar.settlement.tables import ReportRow, SettlementRow
from servicekit.errors import Conflict, NotFound
from servicekit.service import Service


def save_report(
    db: Session, auction: AuctionRow, bid: BidKey, report: DeliveryReport, now: datetime
) -> None:
    participant_id, bid_id = bid
    own = select(OutcomeRow).filter_by(auction_id=auction.id, participant_id=participant_id)
    row = db.scalar(own.filter_by(bid_id=bid_id))
    awards = Outcome.model_validate_json(row.outcome_json).awards if row else []
    if not awards or awards[0].side != "supply":
        cause = f'your bid "{bid_id}" has sold nothing in auction "{auction.id}"'
        raise NotFound(cause, code="nothing_sold")
    if now < auction.delivery_start:
        cause = f"the delivery begins at {stamp(auction.delivery_start)}"
        raise Conflict(cause, code="delivery_not_begun")
    _require_within(report, awards)
    names = {"auction_id": auction.id, "participant_id": participant_id, "bid_id": bid_id}
    db.merge(ReportRow(**names, delivered_wh=report.delivered_wh))
    auction.settles_at = now


def _require_within(report: DeliveryReport, awards: list[Award]) -> None:
    if (given := len(report.delivered_wh)) != len(awards):
        cause = f"has {given} values, and the bid has {len(awards)} awards"
        raise InputError(cause, field="delivered_wh")
    for index, (delivered_wh, award) in enumerate(zip(report.delivered_wh, awards, strict=True)):
        if (delivered_wh or 0) > award.quantity_wh:
            cause = f"is above the award's {award.quantity_wh} Wh"
            raise InputError(cause, code="above_award", field=f"delivered_wh[{index}]")


def settle_due_auctions(service: Service) -> None:
    """Settle each auction that has a new report, or whose time to report has run out."""
    now = service.clock.now()
    with service.database.read() as db:
        due = db.scalars(select(AuctionRow.id).where(AuctionRow.settles_at <= now)).all()
    for auction_id in due:
        with service.database.write() as db:
            _settle(db, find_auction(db, auction_id, lock=True), service.clock.now())


def _settle(db: Session, auction: AuctionRow, now: datetime) -> None:
    """Append what differs from each bid's last settlement."""
    deadline, own = auction.delivery_end + TIME_TO_REPORT, {"auction_id": auction.id}
    auction.settles_at = deadline if now < deadline else None
    stored = select(OutcomeRow.outcome_json).filter_by(**own).order_by(OutcomeRow.number)
    outcomes = map(Outcome.model_validate_json, db.scalars(stored))
    reports = db.scalars(select(ReportRow).filter_by(**own)).all()
    settled = settle_awards(
        {(each.participant_id, each.bid_id): each.awards for each in outcomes if each.awards},
        {(row.participant_id, row.bid_id): row.delivered_wh for row in reports},
        auction.plan.terms.penalty,
        overdue=now >= deadline,
    )
    rows = db.scalars(select(SettlementRow).filter_by(**own).order_by(SettlementRow.number))
    latest: dict[BidKey, BidSettlement] = {
        (each.participant_id, each.bid_id): each for each in map(SettlementRow.read, rows)
    }
    numbers = count(1 + (db.scalar(select(func.max(SettlementRow.number))) or 0))
    for (participant_id, bid_id), awards in settled.items():
        old = latest.get((participant_id, bid_id))
        if old and old.awards == awards:
            continue
        names = own | {"participant_id": participant_id}
        revision = old.revision + 1 if old else 1
        new = BidSettlement(
            **names, bid_id=bid_id, revision=revision, settled_at=now, awards=awards
        )
        db.add(SettlementRow(**names, number=next(numbers), settlement_json=new.model_dump_json()))
