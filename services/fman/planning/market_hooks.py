"""The two points at which planning meets the markets, which `fman.app` fills in."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy.orm import Session

from flexoffer import TimeGrid
from fman.core.cells.tables import CellRow
from fman.planning.commitments import Commitments

LoadCommitments = Callable[[Session, CellRow, datetime, TimeGrid], Commitments]
"""What the cell has sold as of an instant, for a plan on this grid."""
AfterPlan = Callable[[Session, CellRow, int, datetime], None]
"""Called with a plan's id and the time, in the transaction that stores the plan."""


@dataclass(frozen=True)
class MarketHooks:
    load_commitments: LoadCommitments
    after_plan: AfterPlan
