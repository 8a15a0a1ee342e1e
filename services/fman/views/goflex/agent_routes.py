"""The routes of GOFLEX's own protocol. They lie outside /v1 and the OpenAPI spec."""

from collections.abc import Callable, Coroutine
from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, FastAPI, Header, Path, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.routing import APIRoute

from flexoffer.errors import InputError, describe
from flexoffer.fields import Key
from fman.core.cells.service import find_cell
from fman.views.goflex import accounts, billing, offers
from fman.views.goflex.cell import Cell
from fman.views.goflex.measurements import take_measurements
from fman.views.goflex.schemas import Credentials, NewUser
from servicekit import audit
from servicekit.errors import Refusal
from servicekit.rate_limit import RateLimit
from servicekit.service import CurrentService

_LOGINS_PER_MINUTE = 10
Json = dict[str, Any]


class _SpringErrors(APIRoute):
    """The agent looks for `message` in an error, which a problem document lacks."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def answer(request: Request) -> Response:
            status, headers = 422, None
            try:
                return await handle(request)
            except Refusal as error:
                status, headers, message = error.status, error.headers, str(error)
            except InputError as error:
                message = str(error)
            except RequestValidationError as error:
                message = describe(error.errors()[0])
            return JSONResponse({"status": status, "message": message}, status, headers)

        return answer


def add_goflex_routes(app: FastAPI) -> None:
    per_minute = app.state.service.settings.requests_per_minute
    for router, limit in (
        (_open, RateLimit(_LOGINS_PER_MINUTE, "logins")),
        (_guarded, RateLimit(per_minute, "requests")),
    ):
        limited = [Depends(_by_address(limit))]
        app.include_router(
            router, prefix="/goflex/{cell_id}", dependencies=limited, include_in_schema=False
        )


def _by_address(limit: RateLimit) -> Callable[[Request], Coroutine[Any, Any, None]]:
    async def spend(request: Request) -> None:
        limit.spend((request.path_params["cell_id"], request.client and request.client.host))

    return spend


def _logged_in(
    cell_id: Key, service: CurrentService, authorization: Annotated[str, Header()] = ""
) -> None:
    with service.database.read() as db:
        account = accounts.find_account(db, cell_id)
    accounts.require_session(account, authorization, service.clock.now())


_open = APIRouter(route_class=_SpringErrors)
_guarded = APIRouter(route_class=_SpringErrors, dependencies=[Depends(_logged_in)])


@_open.post("/user/login")
def goflex_login(cell_id: Key, given: Credentials, service: CurrentService) -> Json:
    with service.database.read() as db:
        checked = accounts.find_account(db, cell_id)
    if accounts.is_login_of(checked, given):
        with service.database.write() as db:
            now = service.clock.now()
            account = accounts.find_account(db, find_cell(db, cell_id, lock=True).id)
            # The slow check ran without the lock, and an admin may have changed the password.
            if account.password_hash == checked.password_hash:
                audit.record(db, "goflex_login", {"cell_id": cell_id}, now)
                return {
                    "token": accounts.open_session(account, now),
                    "user": _user(given.user_name),
                }
    raise InputError("the user name or the password is wrong")


@_guarded.post("/user/register")
def goflex_register(cell_id: Key, user: NewUser, service: CurrentService) -> Json:
    with service.database.write() as db:
        if not Cell(db, cell_id, service.clock.now(), lock=True).add_user(user.user_name):
            raise InputError(f'the user name "{user.user_name}" is taken')
    return {"token": "", "user": _user(user.user_name)}


@_guarded.get("/user/")
@_guarded.get("/user/userNames")
def goflex_users(cell_id: Key, service: CurrentService) -> list[Json]:
    with service.database.read() as db:
        return [_user(name) for name in Cell(db, cell_id, service.clock.now()).users()]


@_guarded.post("/flexoffer/schedules")
def goflex_schedules(cell_id: Key, service: CurrentService) -> Json:
    with service.database.write() as db:
        return offers.new_schedules(db, cell_id, service.clock.now())


@_guarded.post("/flexoffer/{organisation}")
def goflex_offer(cell_id: Key, body: Annotated[Json, Body()], service: CurrentService) -> Json:
    offer = offers.read_offer(body)
    with service.database.write() as db:
        offers.take_offer(db, cell_id, offer, service.clock.now())
    return _success({"id": offer.id})


@_guarded.post("/measurement/post")
def goflex_measurements(
    cell_id: Key, body: Annotated[list[Any], Body()], service: CurrentService
) -> Response:
    with service.database.write() as db:
        now = service.clock.now()
        cell = Cell(db, cell_id, now, lock=True)
        take_measurements(cell, accounts.find_account(db, cell_id), body, now)
    return Response()


@_guarded.get("/user/contract/{user}")
def goflex_contract(cell_id: Key, user: Key, service: CurrentService) -> Json:
    with service.database.read() as db:
        contract = Cell(db, cell_id, service.clock.now()).contract(user)
    return _success(billing.contract_json(contract))


@_guarded.get("/user/getbill/{user}/{year}/{month_from_0}")
def goflex_bill(
    cell_id: Key,
    user: Key,
    year: Annotated[int, Path(ge=1971, le=2199)],
    month_from_0: Annotated[int, Path(ge=0, le=11)],
    service: CurrentService,
) -> Json:
    with service.database.read() as db:
        cell, own = Cell(db, cell_id, service.clock.now()), (user, year, month_from_0 + 1)
        bill = billing.bill_json(cell.billable(*own))
        return _success(bill | {"ledgerTotal": float(cell.booked_eur(*own))})


def _user(name: str) -> Json:
    return {"userName": name}


def _success(data: Json) -> Json:
    return {"status": 200, "message": "success", "data": data}
