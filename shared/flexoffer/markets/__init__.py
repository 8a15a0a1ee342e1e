"""Clear an auction, or bid a fleet into the day-ahead and aFRR markets.

    result = clear_auction(read_book("book.json"))
    bid = make_bid(offers, goal, increase_price_eur_per_mwh=low, decrease_price_eur_per_mwh=high)

A `Book` has the fields of a book file, and an `AuctionResult` those that `fmts clear --json`
prints. Names not in `__all__` are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flexoffer.markets.auction.book import AuctionResult, Book
    from flexoffer.markets.auction.book_file import read_book
    from flexoffer.markets.auction.clearing import clear_auction
    from flexoffer.markets.bidding import MarketBid, make_bid

__all__ = ["AuctionResult", "Book", "MarketBid", "clear_auction", "make_bid", "read_book"]

# A name is imported on first use, so that each market loads only its own solvers.
_MODULES = {
    "AuctionResult": "auction.book",
    "Book": "auction.book",
    "MarketBid": "bidding",
    "clear_auction": "auction.clearing",
    "make_bid": "bidding",
    "read_book": "auction.book_file",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
