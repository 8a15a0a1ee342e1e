"""Running sums of what settled offers saved, so that reading them costs the same for any cell."""

from datetime import datetime

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from fman.core.epoch import floor_to
from fman.core.ledger.accounts import Source
from fman.core.ledger.schemas import Assessment, Savings
from fman.core.ledger.tables import SavingRow

_MINUTES = 15  # Every zone's day begins on a quarter hour.


class SavingSums:
    """Updates the running sums of a cell, which must be locked."""

    def __init__(self, db: Session, cell_id: str) -> None:
        self._db, self._cell_id = db, cell_id
        self._rows: dict[datetime, SavingRow] = {}

    def add(
        self, settled: Assessment, gain_eur: float | None, planned_eur: float | None, sign: int = 1
    ) -> None:
        """A sign of -1 takes a settlement out again."""
        if settled.source is not Source.OFFER:
            return
        row = self._row(floor_to(settled.start, _MINUTES))
        row.offers += sign
        row.unpriced_offers += sign * (gain_eur is None or planned_eur is None)
        row.planned_eur += sign * (planned_eur or 0)
        row.metered_eur += sign * (gain_eur or 0)
        row.rewards_eur += sign * float(sum(each.amount_eur for each in settled.charges.values()))

    def _row(self, start: datetime) -> SavingRow:
        if start not in self._rows:
            key = {"cell_id": self._cell_id, "start": start}
            self._rows[start] = self._db.get(SavingRow, key) or SavingRow(**key, **dict(Savings()))
            self._db.add(self._rows[start])
        return self._rows[start]


def savings_between(db: Session, cell_id: str, start: datetime, end: datetime) -> Savings:
    sums = (func.coalesce(func.sum(getattr(SavingRow, name)), 0) for name in Savings.model_fields)
    within = (SavingRow.cell_id == cell_id, SavingRow.start >= start, SavingRow.start < end)
    totals = db.execute(select(*sums).where(*within)).one()
    return Savings(**dict(zip(Savings.model_fields, totals, strict=True)))
