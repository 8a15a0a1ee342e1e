from flexoffer.market import Price
from flexoffer.messages import Reply


class Prices(Reply):
    prices: list[Price]
