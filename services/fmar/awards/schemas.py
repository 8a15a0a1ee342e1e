from flexoffer.market_messages import Price
from flexoffer.messages import Reply


class Prices(Reply):
    prices: list[Price]
