"""`fmts clear` clears an auction from a file of bids."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument

from fmts.commands.options import AsJson

if TYPE_CHECKING:
    from flexoffer.markets import AuctionResult


def clear(
    book: Annotated[Path, Argument(help='JSON: {"bids": [...]}.')], as_json: AsJson = False
) -> None:
    """Clear a book of bids as the market would, and print the prices."""
    from flexoffer.markets import clear_auction, read_book

    result = clear_auction(read_book(book))
    typer.echo(result.model_dump_json(indent=2) if as_json else "\n".join(_summary(result)))


def _summary(result: "AuctionResult") -> Iterator[str]:
    from flexoffer.timegrid import stamp

    width = max((len(price.area) for price in result.prices), default=0)
    for price in result.prices:
        when = f"{stamp(price.start)}  " if price.start else ""
        yield (
            f"{price.area:{width}}  {when}{price.direction}  "
            f"{price.price_eur_per_kwh:10.6f} EUR/kWh  {price.traded_wh / 1000:10.3f} kWh"
        )
    yield f"Awards: {len(result.awards)}" + ("; --json lists them" if result.awards else "")
    if result.netted:
        yield f"Netted: {sum(share.quantity_wh for share in result.netted) / 2000:.3f} kWh"
    if result.rejected_in_the_money:
        yield f"Bids rejected in the money: {len(result.rejected_in_the_money)}"
    yield f"Welfare: {result.welfare_eur:.2f} EUR, of at most {result.welfare_bound_eur:.2f}"
