from flexoffer.market_messages import Auction
from flexoffer.messages import Reply
from fmar.awards.schemas import Turnover


class OwnPart(Reply):
    bids: int = 0
    sold_wh: int = 0
    bought_wh: int = 0


class ListedAuction(Auction):
    turnover: Turnover | None
    """Null unless it has cleared."""
    own: OwnPart | None
    """Null unless a participant asks."""
