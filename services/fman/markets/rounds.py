"""Run a trading round after each plan: first the market, then the outer cell with the rest."""

from datetime import datetime, timedelta

from sqlalchemy import select
from sqlalchemy.orm import Session

from fman.core.cells.service import find_cell
from fman.core.cells.tables import CellRow
from fman.core.jobs.service import ROUND_JOB, is_replanning
from fman.markets.commitments import load_commitments
from fman.markets.links.tables import LinkRow, Peer
from fman.markets.nesting.exchange import exchange_with_outer_cell, offer_to_outer_cell
from fman.markets.trading.exchange import bid_on_market, follow_up_bids
from servicekit.advisory_locks import advisory_lock
from servicekit.jobs import Job, enqueue
from servicekit.service import Service

_AFTER_A_FAILURE, _BETWEEN_LEAD_TIMES = timedelta(seconds=10), timedelta(minutes=1)
_OFFERING = {Peer.MARKET: bid_on_market, Peer.OUTER_CELL: offer_to_outer_cell}
_FOLLOWING_UP = {Peer.MARKET: follow_up_bids, Peer.OUTER_CELL: exchange_with_outer_cell}


def queue_round(db: Session, cell: CellRow, plan_id: int, now: datetime) -> None:
    """Follow a plan with a round, if the cell has any link."""
    if db.scalar(select(LinkRow.peer).filter_by(cell_id=cell.id).limit(1)):
        enqueue(db, ROUND_JOB, cell.id, now, key=f"plan {plan_id}")


def run_round(service: Service, job: Job) -> None:
    for peer, offer in _OFFERING.items():
        with service.database.read() as db:
            # A plan that is still to come would change what is offered. It brings its own round.
            if is_replanning(db, job.subject) or not _in_lead(db, job.subject, service.clock.now()):
                return
            link = db.get(LinkRow, (job.subject, peer))
        if link:
            offer(service, link, load_commitments)


def keep_in_touch(service: Service) -> None:
    """Send what is waiting, and fetch what has been decided."""
    now = service.clock.now()
    with service.database.read() as db:
        links = [(link, _in_lead(db, link.cell_id, now)) for link in db.scalars(select(LinkRow))]
    for link, in_lead in links:
        pause = timedelta() if in_lead else _BETWEEN_LEAD_TIMES
        if link.tried_at and now < link.tried_at + (_AFTER_A_FAILURE if link.problem else pause):
            continue
        # A worker's plan or round would overwrite what this stores with what it had read before.
        with advisory_lock(service.database, link.cell_id, wait=False) as has_turn:
            if not has_turn:
                continue
            _FOLLOWING_UP[link.peer](service, link)
        if link.problem and in_lead:
            with service.database.write() as db:
                enqueue(db, ROUND_JOB, link.cell_id, now)


def _in_lead(db: Session, cell_id: str, now: datetime) -> bool:
    return find_cell(db, cell_id).settings.in_lead_time(now)
