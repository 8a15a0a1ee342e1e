"""Read the feed of schedules as JSON. Agents ask for it most, so no objects are built."""

from functools import cache
from typing import Any

from pydantic_core import to_json
from sqlalchemy import Select, bindparam, func, select

from fman.core.cells.tables import CellRow
from fman.core.schedules.tables import AssignmentRow, PublicationRow
from servicekit.database import Database
from servicekit.errors import NotFound

_FIELDS = ("offer_id", "prosumer_id", "device_id", "version", "assigned_at")
_SHOWN_UP_TO = (
    select(func.coalesce(PublicationRow.feed_held_after, CellRow.last_number))
    .outerjoin_from(CellRow, PublicationRow)
    .where(CellRow.id == bindparam("cell_id"))
)
_LAST_SHOWN = select(func.max(AssignmentRow.number)).where(
    AssignmentRow.cell_id == bindparam("cell_id"),
    AssignmentRow.number <= _SHOWN_UP_TO.scalar_subquery(),
)


def feed_json(
    database: Database, cell_id: str, prosumer_id: str | None, after: int, limit: int
) -> bytes:
    """A `ScheduleFeed`. The schedules are stored as JSON, and go out as they are."""
    wanted = {"cell_id": cell_id, "prosumer_id": prosumer_id, "after": after, "limit": limit}
    with database.quick_read() as connection:
        rows = connection.execute(_page(of_one_prosumer=prosumer_id is not None), wanted).all()
        if not (rows or after) and connection.scalar(_SHOWN_UP_TO, wanted) is None:
            raise NotFound(f'there is no cell "{cell_id}"', code="cell_not_found")
    items = (
        b'%s,"schedule":%s%s}'
        % (
            to_json(dict(zip(_FIELDS, fields, strict=True)))[:-1],
            text.encode(),
            b',"activation":' + activation.encode() if activation else b"",
        )
        for _, text, activation, *fields in rows
    )
    return b'{"items":[%s],"next":"%d"}' % (b",".join(items), rows[-1][0] if rows else after)


def is_empty(feed: bytes) -> bool:
    return feed.startswith(b'{"items":[]')


def last_shown(database: Database, cell_id: str) -> int:
    with database.quick_read() as connection:
        return connection.scalar(_LAST_SHOWN, {"cell_id": cell_id}) or 0


@cache
def _page(*, of_one_prosumer: bool) -> Select[*tuple[Any, ...]]:
    row = AssignmentRow
    query = select(
        row.number,
        row.schedule_json,
        row.activation_json,
        *(getattr(row, name) for name in _FIELDS),
    )
    query = query.where(
        row.cell_id == bindparam("cell_id"),
        row.number > bindparam("after"),
        row.number <= _SHOWN_UP_TO.scalar_subquery(),
    )
    if of_one_prosumer:
        query = query.where(row.prosumer_id == bindparam("prosumer_id"))
    return query.order_by(row.number).limit(bindparam("limit"))
