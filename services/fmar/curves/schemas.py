from flexoffer.market_messages import ExactPrice, Price
from flexoffer.messages import Reply


class Step(Reply):
    from_wh: int
    to_wh: int
    price_eur_per_kwh: ExactPrice


class Curve(Reply):
    steps: list[Step]
    """From the keenest bid on. Those up to `traded_wh` won."""
    left_out_wh: int | None
    """Within the price, but kept from trading by a minimum size, a FlexOffer's constraints or the
    time limit. Null for a participant."""


class Curves(Price):
    pooled: bool
    """Each step is the mean of several participants' bids, and thin parts are missing."""
    supply: Curve
    demand: Curve
