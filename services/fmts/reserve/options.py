"""Read the reserve prices of `fmts reserve`, each a number or a file."""

from pathlib import Path

import numpy as np

from flexoffer import Goal, InputError
from flexoffer.errors import quoted
from flexoffer.fields import MAX_MAGNITUDE, Floats
from flexoffer.markets.reserve.estimate import Prices
from fmts.offline.inputs import Inputs


def read_prices(inputs: Inputs, goal: Goal, increase: str, decrease: str) -> Prices:
    grid = goal.grid

    def reserve_price(text: str) -> Floats:
        try:
            number = float(text)
        except ValueError:
            return inputs.prices(Path(text), grid)
        if not abs(number) <= MAX_MAGNITUDE:
            raise InputError(
                f"{quoted(text)} is neither a price up to {MAX_MAGNITUDE:g} nor a file"
            )
        return np.full(grid.slices, number)

    reserve = np.array([reserve_price(increase), reserve_price(decrease)])
    return Prices(np.asarray(goal.price_eur_per_mwh), reserve)
