from datetime import datetime, timedelta

from sqlalchemy import select

from flexoffer.timegrid import stamp
from fman.core.cells.service import find_cell
from fman.core.cells.tables import CellRow
from fman.core.epoch import floor_to
from fman.markets.trading.settlement import reopen_trades, settle_trades
from fman.markets.wholesale.settlement import settle_positions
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


def settle_period(service: Service, job: Job) -> None:
    _settle(service, job.subject, job.created_at - _TIME_FOR_READINGS)


def settle_on_request(service: Service, job: Job) -> None:
    _settle(service, job.subject, job.created_at)


def _settle(service: Service, cell_id: str, ended_by: datetime) -> None:
    """In short transactions, so that a backlog does not keep offers and readings waiting."""
    with service.database.write() as db:
        cell = find_cell(db, cell_id, lock=True)
        reopen_overdue(db, cell, service.clock.now())
        reopen_trades(db, cell)
        settle_positions(db, cell, ended_by, service.clock.now())
        reopen_for_new_readings(db, cell)
        settle_trades(db, cell, ended_by, service.clock.now())
    more = True
    while more:
        with service.database.write() as db:
            cell = find_cell(db, cell_id, lock=True)
            more = settle_next_offers(db, cell, ended_by, service.clock.now())
