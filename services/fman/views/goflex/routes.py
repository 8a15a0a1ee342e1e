from fastapi import APIRouter

from flexoffer.fields import Key
from fman.core.access import ADMINS
from fman.core.cells.service import find_cell
from fman.views.goflex.accounts import find_account, hash_password
from fman.views.goflex.schemas import GoflexAccess, GoflexLogin
from fman.views.goflex.tables import AccountRow
from servicekit.service import CurrentService

router = APIRouter(prefix="/cells/{cell_id}/goflex", tags=["goflex"], dependencies=[ADMINS])


@router.put("")
def put_goflex(cell_id: Key, login: GoflexLogin, service: CurrentService) -> GoflexAccess:
    """Open the cell's GOFLEX routes to this login. Tokens of an earlier login stop working."""
    password_hash = hash_password(login.password)
    with service.database.write() as db:
        cell = find_cell(db, cell_id, lock=True)
        account = db.get(AccountRow, cell.id) or AccountRow(cell_id=cell.id, counters={})
        account.user_name, account.organisation = login.user_name, login.organisation
        account.password_hash, account.sessions = password_hash, {}
        db.add(account)
        return _view(account)


@router.get("")
def get_goflex(cell_id: Key, service: CurrentService) -> GoflexAccess:
    with service.database.read() as db:
        return _view(find_account(db, cell_id))


@router.delete("", status_code=204)
def close_goflex(cell_id: Key, service: CurrentService) -> None:
    """The agent's offers and readings stay."""
    with service.database.write() as db:
        db.delete(find_account(db, find_cell(db, cell_id, lock=True).id))


def _view(account: AccountRow) -> GoflexAccess:
    return GoflexAccess(
        path=f"/goflex/{account.cell_id}",
        user_name=account.user_name,
        organisation=account.organisation,
        last_login=account.last_login,
    )
