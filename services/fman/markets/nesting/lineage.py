"""Find the cells around a cell, to refuse a cycle. Each asks the next, so nothing is stale."""

from collections.abc import Sequence
from http import HTTPStatus

from flexoffer import InputError
from flexoffer.messages import Reply
from fman.core.cells.tables import CellRow
from fman.markets.links.service import TIMEOUT_SECONDS
from fman.markets.links.tables import LinkRow
from fman.markets.nesting.schemas import Lineage, NewOuterCellLink
from fman.markets.nesting.service import OuterCell, mismatch
from servicekit.client import CallError, ProblemError, ServiceClient
from servicekit.errors import Conflict

_TOKEN_REFUSED = (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN)


def trace_lineage(cell: CellRow, link: LinkRow | None, inside: Sequence[str]) -> Lineage:
    """`inside` holds the cells that have asked. Meeting one of them again ends the search."""
    if link is None or cell.fingerprint in inside:
        return Lineage(fingerprints=[cell.fingerprint])
    try:
        with ServiceClient(link.document["url"], link.token, TIMEOUT_SECONDS) as client:
            around = _ask(OuterCell(client, link.document), [*inside, cell.fingerprint])
    except CallError:
        raise Conflict(
            f'a cell around "{cell.id}" does not answer, so a cycle cannot be ruled out',
            code="outer_cell_unreachable",
        ) from None
    return Lineage(fingerprints=[cell.fingerprint, *around])


def require_nestable(cell: CellRow, link: NewOuterCellLink) -> None:
    """Raise `Conflict` or `InputError` unless the cell can be a prosumer of that outer cell."""
    field = "cell_id"
    try:
        with ServiceClient(str(link.url), link.token, TIMEOUT_SECONDS) as client:
            outer = OuterCell(client, link.model_dump())
            if cell.fingerprint in _ask(outer, [cell.fingerprint]):
                raise Conflict(
                    f'"{link.cell_id}" is this cell or lies inside it, '
                    "so the link would close a cycle",
                    field="cell_id",
                    code="nesting_cycle",
                )
            if cause := mismatch(cell.settings, outer.timetable()):
                raise Conflict(cause, code="timetables_differ")
            field = "prosumer_id"
            outer.get(f"prosumers/{link.prosumer_id}", Reply)
    except ProblemError as error:
        status, cause = error.problem.status, error.problem.detail
        if status == HTTPStatus.CONFLICT:
            raise Conflict(cause, field="cell_id", code=error.problem.code or None) from None
        field = "token" if status in _TOKEN_REFUSED else field
        raise InputError(f"the outer cell answers: {cause}", field=field) from None
    except CallError as error:
        raise InputError(str(error), field="url") from None


def _ask(outer: OuterCell, inside: Sequence[str]) -> list[str]:
    return outer.get("lineage", Lineage, inside=",".join(inside)).fingerprints
