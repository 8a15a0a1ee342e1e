from flexoffer.market_messages import ExactPrice, Price
from flexoffer.messages import Reply


class Prices(Reply):
    prices: list[Price]


class Turnover(Reply):
    traded_wh: int
    lowest_price_eur_per_kwh: ExactPrice | None
    highest_price_eur_per_kwh: ExactPrice | None
    """Of the products that traded, like the lowest."""
