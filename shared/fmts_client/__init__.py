"""The Python client of FOA, FMAN and FMAR. The services call each other through it too.

The names in `__all__` are public. It imports no web framework and no database library.
"""

from flexoffer.market_messages import Auction, AwardFeed, Bid, Outcome, PriceOffer, SettlementFeed
from flexoffer.messages import (
    Assignment,
    CellWeather,
    Fallback,
    ItemResult,
    OfferDetail,
    OfferState,
    Reading,
    ScheduleFeed,
    Timetable,
)
from fmts_client.cell import CellClient
from fmts_client.client import Client
from fmts_client.errors import CallError, Problem, ProblemError, UnencryptedWarning, Unreachable
from fmts_client.market import MarketClient

__all__ = [
    "Assignment",
    "Auction",
    "AwardFeed",
    "Bid",
    "CallError",
    "CellClient",
    "CellWeather",
    "Client",
    "Fallback",
    "ItemResult",
    "MarketClient",
    "OfferDetail",
    "OfferState",
    "Outcome",
    "PriceOffer",
    "Problem",
    "ProblemError",
    "Reading",
    "ScheduleFeed",
    "SettlementFeed",
    "Timetable",
    "UnencryptedWarning",
    "Unreachable",
]
