"""Queue each cell's settlement when it is due, and run the job that makes it."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from sqlalchemy import select

from flexoffer.timegrid import stamp
from fman.core.cells.service import find_cell
from fman.core.cells.tables import CellRow
from fman.core.epoch import floor_to
from fman.core.readings.service import span_of_readings
from fman.settlement.market_hooks import SettleMarket, SettlementRun
from fman.settlement.offers import reopen_for_new_readings, settle_next_offers
from fman.settlement.overdue import reopen_overdue
from servicekit.jobs import Job, enqueue
from servicekit.service import Service

PERIODIC_JOB, REQUESTED_JOB = "settle_period", "settle"

# Without it most offers would be settled as unread, and then corrected.
_TIME_FOR_READINGS = timedelta(minutes=15)


def queue_due_settlements(service: Service) -> None:
    """Settle each cell once after each period."""
    with service.database.write() as db:
        now = service.clock.now()
        for cell in db.scalars(select(CellRow).order_by(CellRow.id)).all():
            ended = floor_to(now - _TIME_FOR_READINGS, cell.settings.period_minutes)
            enqueue(db, PERIODIC_JOB, cell.id, now, key=stamp(ended))


def settle_period(service: Service, job: Job, markets: Sequence[SettleMarket]) -> None:
    _settle(service, job.subject, job.created_at - _TIME_FOR_READINGS, markets)


def settle_on_request(service: Service, job: Job, markets: Sequence[SettleMarket]) -> None:
    _settle(service, job.subject, job.created_at, markets)


def _settle(
    service: Service, cell_id: str, ended_by: datetime, markets: Sequence[SettleMarket]
) -> None:
    """Settle in short transactions, so that a backlog keeps no offers or readings waiting."""
    with service.database.write() as db:
        cell, now = find_cell(db, cell_id, lock=True), service.clock.now()
        new_readings = span_of_readings(db, cell.id, after=cell.readings_settled_to)
        run = SettlementRun(ended_by, now, new_readings, reopen_overdue(db, cell, now))
        for settle_market in markets:
            settle_market(db, cell, run)
        reopen_for_new_readings(db, cell)
    more = True
    while more:
        with service.database.write() as db:
            cell = find_cell(db, cell_id, lock=True)
            more = settle_next_offers(db, cell, ended_by, service.clock.now())
