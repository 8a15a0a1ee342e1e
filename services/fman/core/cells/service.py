"""Find, lock and save cells."""

import json
import time
from hashlib import sha256

from sqlalchemy import Select, select, update
from sqlalchemy.orm import Session

from fman.core.cells.schemas import CellSettings
from fman.core.cells.tables import CellRow
from servicekit.auth import Caller
from servicekit.errors import NotFound, PreconditionFailed


def find_cell(db: Session, cell_id: str, *, lock: bool = False) -> CellRow:
    """Lock the cell to change anything in it: its writers then take turns, on any database."""
    cell = db.get(CellRow, cell_id, with_for_update=lock)
    if cell is None:
        raise NotFound(f'there is no cell "{cell_id}"', code="cell_not_found")
    return cell


def select_cells(caller: Caller) -> Select[CellRow]:
    own = caller.scope.get("cell_id")
    return select(CellRow).filter_by(id=own) if own else select(CellRow)


def save_cell(db: Session, cell_id: str, settings: CellSettings) -> CellRow:
    return db.merge(CellRow(id=cell_id, document=settings.model_dump(mode="json")))


def entity_tag(cell: CellRow) -> str:
    return f'"{sha256(json.dumps(cell.document, sort_keys=True).encode()).hexdigest()[:16]}"'


def require_unchanged(cell: CellRow, if_match: str) -> None:
    # A proxy that compresses may add to the tag.
    if if_match != "*" and entity_tag(cell).strip('"') not in if_match:
        raise PreconditionFailed(
            "the cell's settings have changed since they were read", code="settings_changed"
        )


def skip_lost_numbers(db: Session) -> None:
    """An agent's cursor may lie beyond a restored backup's last row, and would hide new ones."""
    # No cell numbers a row every microsecond, so this is beyond them after any earlier restore too.
    db.execute(update(CellRow).values(last_number=time.time_ns() // 1000))
