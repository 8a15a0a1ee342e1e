"""Look up a cell's prosumers. An erased one is not found."""

from collections.abc import Collection

from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from flexoffer import InputError
from fman.core.prosumers.tables import ProsumerRow
from servicekit.bulk_sql import in_values
from servicekit.errors import NotFound

_KNOWN = select(ProsumerRow.prosumer_id).where(
    ProsumerRow.cell_id == bindparam("cell_id"),
    in_values(ProsumerRow.prosumer_id, "ids"),
    ProsumerRow.erased_at.is_(None),
)


def find_prosumer(db: Session, cell_id: str, prosumer_id: str) -> ProsumerRow:
    row = db.get(ProsumerRow, (cell_id, prosumer_id))
    if row is None or row.erased_at:
        raise NotFound(f'the cell has no prosumer "{prosumer_id}"', code="prosumer_not_found")
    return row


class KnownProsumers:
    """Which of some prosumers a cell has, from one query."""

    def __init__(self, db: Session, cell_id: str, prosumer_ids: Collection[str | None]) -> None:
        self._known = set(
            db.connection().scalars(_KNOWN, {"cell_id": cell_id, "ids": prosumer_ids})
        )

    def __contains__(self, prosumer_id: str | None) -> bool:
        return prosumer_id in self._known

    def require(self, prosumer_id: str | None) -> None:
        if prosumer_id not in self:
            raise InputError(
                f'the cell has no prosumer "{prosumer_id}"',
                field="prosumer_id",
                code="prosumer_not_found",
            )
