from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import HTMLResponse

from flexoffer.fields import Key
from flexoffer.messages import MAX_BATCH
from fman.core.access import OPERATORS, Member
from fman.core.cells.service import find_cell
from fman.core.ledger.accounts import Account
from fman.settlement.statements.formats import as_csv, as_html
from fman.settlement.statements.schemas import Month, Overview, Statement
from fman.settlement.statements.service import load_overview, load_statement, require_account
from servicekit.service import CurrentService

router = APIRouter(prefix="/cells/{cell_id}/statements", tags=["settlement"])

# The page is saved and printed as one file, so its style is inline. It may load and run nothing.
_PAGE_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'"
)


@router.get("/{month}", dependencies=[OPERATORS])
def get_overview(
    cell_id: Key,
    month: Month,
    service: CurrentService,
    after: Account | None = None,
    limit: Annotated[int | None, Query(ge=1, le=MAX_BATCH)] = None,
) -> Overview:
    """What the cell owes each counterparty for the month, beside what it gained."""
    with service.database.read() as db:
        whole = load_overview(db, find_cell(db, cell_id).id, month)
    names = sorted(name for name in whole.accounts if name > (after or ""))
    shown = {name: whole.accounts[name] for name in names[:limit]}
    cursor = max(shown) if len(shown) < len(names) else None
    return whole.model_copy(update={"accounts": shown, "next": cursor})


@router.get(
    "/{month}/{account}",
    response_model=Statement,
    responses={200: {"content": {"text/csv": {}, "text/html": {}}}},
)
def get_statement(
    cell_id: Key,
    month: Month,
    account: Account,
    caller: Member,
    service: CurrentService,
    format: Literal["json", "csv", "html"] = "json",
) -> Statement | Response:
    """A prosumer's account is `prosumer:` and its id."""
    with service.database.read() as db:
        cell = find_cell(db, cell_id)
        require_account(db, cell.id, account, caller)
        statement = load_statement(db, cell, account, month, service.clock.now())
    if format == "csv":
        name = f"{cell_id}-{account.replace(':', '-')}-{month}.csv"
        headers = {"Content-Disposition": f'attachment; filename="{name}"'}
        return Response(as_csv(statement), headers=headers, media_type="text/csv")
    if format == "html":
        return HTMLResponse(as_html(statement), headers={"Content-Security-Policy": _PAGE_POLICY})
    return statement
