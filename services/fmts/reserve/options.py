import re
from datetime import timedelta
from pathlib import Path

import numpy as np

from flexoffer import Goal, InputError
from flexoffer.errors import quoted
from flexoffer.fields import MAX_MAGNITUDE, Floats
from fman.reserve.estimate import Prices
from fmts.offline.inputs import Inputs

_SPAN = re.compile(r"(?:(\d{1,4}(?:\.\d{1,4})?) ?h)? ?(?:(\d{1,5}) ?m(?:in)?)?")


def span(flag: str, text: str) -> timedelta:
    found = _SPAN.fullmatch(text.strip().lower())
    if not (found and any(found.groups())):
        raise InputError(f"{flag}: {quoted(text)} is not a length such as 2h, 45min or 1h30min")
    return timedelta(hours=float(found[1] or 0), minutes=int(found[2] or 0))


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
