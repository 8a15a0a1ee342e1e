from flexoffer.market_messages import Price
from flexoffer.markets.auction.curves import Curve


class Curves(Price):
    pooled: bool
    """Each step is the mean of several participants' bids, and thin parts are missing."""
    supply: Curve
    demand: Curve
