"""How the markets take part in a settlement. `fman.app` names those that do."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Select
from sqlalchemy.orm import Session

from fman.core.cells.tables import CellRow


@dataclass(frozen=True)
class SettlementRun:
    """What one settlement of a cell covers."""

    ended_by: datetime
    """What ends later is left for the next run."""
    now: datetime
    new_readings: tuple[datetime, datetime] | None
    """The span of the readings that have arrived since the last run."""
    newly_overdue: Select[str]
    """The source ids of the settlements whose missing readings have become overdue since then."""


SettleMarket = Callable[[Session, CellRow, SettlementRun], None]
"""Books what the locked cell owes or is owed on one market."""
