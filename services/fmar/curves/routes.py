from fastapi import APIRouter

from flexoffer.directions import Direction
from flexoffer.fields import Instant, Key, Name
from flexoffer.markets.auction.curves import exact_curve, pooled_curve
from flexoffer.markets.auction.stacks import bid_stacks
from fmar.access import Member
from fmar.auctions.service import find_auction
from fmar.awards.service import find_result, prices_for
from fmar.bids.service import load_book
from fmar.curves.schemas import Curves
from servicekit.errors import NotFound
from servicekit.service import CurrentService

router = APIRouter(tags=["awards"])


@router.get("/auctions/{auction_id}/curves")
def get_curves(
    auction_id: Key,
    area: Name,
    direction: Direction,
    start: Instant,
    caller: Member,
    service: CurrentService,
) -> Curves:
    """Supply and demand for one product of a cleared auction. A participant gets them pooled."""
    with service.database.read() as db:
        auction = find_auction(db, auction_id)
        result, book = find_result(db, auction, service.clock.now()), load_book(db, auction, area)
    priced = {(each.area, each.direction, each.start): each for each in prices_for(caller, result)}
    if not (product := priced.get((area, direction, start))):
        raise NotFound("the auction has no price for this product", code="product_not_found")
    stacks, pooled = bid_stacks(book, result, product), caller.role == "participant"
    supply, demand = map(
        pooled_curve if pooled else exact_curve, (stacks["supply"], stacks["demand"])
    )
    return Curves(**dict(product), pooled=pooled, supply=supply, demand=demand)
