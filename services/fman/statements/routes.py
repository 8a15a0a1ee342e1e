from typing import Literal

from fastapi import APIRouter, Response
from fastapi.responses import HTMLResponse

from flexoffer.fields import Key
from fman.access import OPERATORS, Member
from fman.cells.service import find_cell
from fman.ledger.accounts import Account
from fman.statements.formats import as_csv, as_html
from fman.statements.schemas import Month, Overview, Statement
from fman.statements.service import load_overview, load_statement, require_account
from servicekit.service import Running

router = APIRouter(prefix="/cells/{cell_id}/statements", tags=["settlement"])


@router.get("/{month}", dependencies=[OPERATORS])
def get_overview(cell_id: Key, month: Month, service: Running) -> Overview:
    """What the cell owes each counterparty for the month, beside what it gained."""
    with service.database.read() as db:
        return load_overview(db, find_cell(db, cell_id).id, month)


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
    service: Running,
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
    return HTMLResponse(as_html(statement)) if format == "html" else statement
