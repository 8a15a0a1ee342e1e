from zoneinfo import ZoneInfo

from fastapi import APIRouter

from flexoffer.fields import Key
from fmar.access import Member
from fmar.market import describe_market
from fmar.statements.schemas import Period, Statement
from fmar.statements.service import make_statement
from servicekit.service import CurrentService

router = APIRouter(tags=["settlement"])


@router.get("/statements/{period}")
def get_statement(
    period: Period,
    caller: Member,
    service: CurrentService,
    participant_id: Key | None = None,
    auction_id: Key | None = None,
) -> Statement:
    """The sums of a month or a day in the market's zone. A participant gets only its own."""
    zone = ZoneInfo(describe_market(service).timezone)
    asked = {"participant_id": participant_id, "auction_id": auction_id}
    only = {name: value for name, value in asked.items() if value}
    caller.require(**only)
    with service.database.read() as db:
        return make_statement(db, period, zone, only | dict(caller.scope))
