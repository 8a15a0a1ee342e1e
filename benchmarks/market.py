"""Clearing a generated book, beside the bare welfare LP of the same book."""

import random
from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from ortools.linear_solver.python import model_builder_helper as builder
from scipy.optimize import linprog

from benchmarks.harness import Sheet, in_turns
from flexoffer.market_messages import Delivery
from flexoffer.markets import Book, clear_auction

DELIVERY = Delivery(start=datetime(2024, 1, 16, tzinfo=UTC), slices=96)
# Whole cents make many ties to ration. Six decimals make the flow solver work longest.
SHAPES = {
    "local bids in cents": (False, 2),
    "roaming bids in cents": (True, 2),
    "roaming bids with six decimals": (True, 6),
}


def generated_book(bids: int, areas: int, roaming: bool, decimals: int) -> Book:
    """One to three offers a bid, from −0.05 to 0.40 EUR/kWh.

    A bid's offers lie in one area and neighbouring slices or, if it roams, anywhere in the book.
    """
    rng, grid = random.Random(1), DELIVERY.grid

    def places() -> list[tuple[int, int]]:
        count = rng.randint(1, 3)
        if roaming:
            return [divmod(n, grid.slices) for n in rng.sample(range(areas * grid.slices), count)]
        area, first = rng.randrange(areas), rng.randrange(grid.slices)
        return [(area, (first + n) % grid.slices) for n in range(count)]

    def bid(number: int) -> dict[str, Any]:
        offers = [
            {
                "area": f"area-{area}",
                "start": grid.time(index),
                "direction": rng.choice(["increase", "decrease"]),
                "price_eur_per_kwh": round(rng.uniform(-0.05, 0.4), decimals),
            }
            for area, index in places()
        ]
        side, quantity_kwh = rng.choice(["supply", "demand"]), rng.randint(1, 400) / 10
        return {"id": f"bid-{number}", "side": side, "quantity_kwh": quantity_kwh, "offers": offers}

    return Book.model_validate({"delivery": DELIVERY, "bids": [bid(n) for n in range(bids)]})


class WelfareLp:
    """The LP ends at quantities and duals. Clearing also breaks ties and rounds to whole Wh."""

    def __init__(self, book: Book) -> None:
        products: dict[object, int] = {}
        bid, product, sign, limit = np.array(
            [
                (
                    number,
                    products.setdefault((offer.area, offer.direction, offer.start), len(products)),
                    1 if one.side == "demand" else -1,
                    offer.price_eur_per_kwh,
                )
                for number, one in enumerate(book.bids)
                for offer in one.offers
            ]
        ).T
        columns = np.arange(len(bid))
        self.cost = -sign * limit
        self.totals = sp.csr_matrix((np.ones(len(bid)), (bid.astype(int), columns)))
        self.balances = sp.csr_matrix((sign, (product.astype(int), columns)))
        self.quantities, self.zeros = (
            np.array([b.quantity_kwh for b in book.bids]),
            np.zeros(len(products)),
        )

    def by_highs(self) -> float:
        return -float(
            linprog(self.cost, self.totals, self.quantities, self.balances, self.zeros).fun
        )

    def by_glop(self) -> float:
        model, solver = builder.ModelBuilderHelper(), builder.ModelSolverHelper("glop")
        model.fill_model_from_sparse_data(
            np.zeros(len(self.cost)),
            np.full(len(self.cost), np.inf),
            self.cost,
            np.concatenate([np.full(len(self.quantities), -np.inf), self.zeros]),
            np.concatenate([self.quantities, self.zeros]),
            sp.vstack([self.totals, self.balances], format="csr"),
        )
        solver.solve(model)
        return -float(solver.objective_value())


def _welfare(book: Book, solve: Callable[[WelfareLp], float]) -> float:
    return solve(WelfareLp(book))


def run(sheet: Sheet) -> None:
    bids, areas = (1000, 2) if sheet.small else (100_000, 100)
    sheet.say(f"{bids:,} generated bids over {areas} areas and {DELIVERY.slices} slices")
    for name, shape in SHAPES.items():
        book = generated_book(bids, areas, *shape)
        (seconds, result), glop, highs = in_turns(
            partial(clear_auction, book),
            partial(_welfare, book, WelfareLp.by_glop),
            partial(_welfare, book, WelfareLp.by_highs),
            repeats=1 if sheet.small else 3,
        )
        baselines = {"GLOP": glop, "HiGHS": highs}
        sheet.say(f"\n{name}: {len(result.prices):,} prices, {len(result.awards):,} awards")
        rows = {"clearing": (seconds, float(result.welfare_eur)), **baselines}
        sheet.table(
            ["", "seconds", "welfare, EUR"],
            [[label, f"{took:.2f}", f"{welfare:,.3f}"] for label, (took, welfare) in rows.items()],
        )
        if np.ptp([welfare for _, welfare in rows.values()]) > 1e-3:
            raise RuntimeError("clearing and the LPs disagree on the welfare")
        fastest = min(took for took, _ in baselines.values())
        sheet.at_most(f"{name}, times the faster LP", seconds / fastest, 3, ".2f")
