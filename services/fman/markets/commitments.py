"""Gather what a cell has sold on every market, for its plans to keep."""

from datetime import datetime

from sqlalchemy.orm import Session

from flexoffer import TimeGrid
from fman.core.cells.tables import CellRow
from fman.markets.nesting.commitments import add_outer_offers
from fman.markets.trading.commitments import add_trades
from fman.markets.wholesale.commitments import Wholesale
from fman.planning.commitments import Commitments


def load_commitments(db: Session, cell: CellRow, now: datetime, grid: TimeGrid) -> Commitments:
    commitments = Commitments(wholesale=Wholesale.load(db, cell.id, grid, now))
    add_trades(commitments, db, cell.id, now)
    add_outer_offers(commitments, db, cell, now)
    return commitments
