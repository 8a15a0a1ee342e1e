"""The VPP's price response: the flexibility offered at each price, and a smooth fit to that.

The fit is Eq. 4.32 of Salgado Bravo's thesis, a sum of normal distribution functions.
"""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field, field_validator

from flexoffer.directions import Direction
from flexoffer.fields import Floats, Model
from flexoffer.markets.vpp.schemas import PriceResponse, ResponseStep
from flexoffer.markets.vpp.settings import VppSettings
from flexoffer.markets.vpp.solving import Vpp
from flexoffer.progress import Track, untracked

_MOST_STEPS, _BETWEEN = 4, 0.1


class Sweep(Model):
    direction: Direction = "decrease"
    eur_per_mwh: Annotated[
        list[Annotated[float, Field(ge=-1e5, le=1e5)]], Field(min_length=3, max_length=40)
    ]

    @field_validator("eur_per_mwh")
    @classmethod
    def _rising(cls, prices: list[float]) -> list[float]:
        if np.diff(prices).min() < 0.01:
            raise ValueError("each price must be higher than the one before")
        return prices


def price_response(
    vpp: Vpp, settings: VppSettings, sweep: Sweep, track: Track = untracked
) -> PriceResponse:
    direction, offered = sweep.direction, []
    for price in track(sweep.eur_per_mwh, "Prices of the response curve"):
        own = settings.model_copy(update={f"{direction}_eur_per_mwh": price})
        bid = vpp.solve(own, track=track).bid
        offered.append(float(np.mean(getattr(bid, f"{direction}_kw"))))
    prices = np.array(sweep.eur_per_mwh)
    steps = [
        ResponseStep(size_kw=size, mean_eur_per_mwh=mean, deviation_eur_per_mwh=deviation)
        for size, mean, deviation in fit_steps(prices, np.array(offered)).tolist()
    ]
    fitted = fitted_kw(steps, prices)
    return PriceResponse(
        direction=direction,
        eur_per_mwh=sweep.eur_per_mwh,
        offered_kw=offered,
        fitted_kw=fitted.tolist(),
        steps=steps,
        rmse_kw=float(np.sqrt(np.mean((fitted - offered) ** 2))),
    )


def fitted_kw(steps: Sequence[ResponseStep], prices: Floats) -> Floats:
    rows = [(step.size_kw, step.mean_eur_per_mwh, step.deviation_eur_per_mwh) for step in steps]
    return _curve(np.array(rows), prices)


def _curve(steps: Floats, prices: Floats) -> Floats:
    from scipy.special import ndtr

    size, mean, deviation = steps.reshape(-1, 3).T
    return np.asarray(ndtr((prices[:, None] - mean) / deviation) @ size)


def fit_steps(prices: Floats, offered: Floats) -> Floats:
    """Rows of size, mean and deviation: the thesis's Eq. 4.32, with a step for every three prices.

    Each new step starts from every gap between the prices in turn, and the best fit stays.
    Points on straight lines between them count a little, or a wide gap could hide a steep step.
    """
    from scipy.optimize import least_squares

    span, top, gaps = float(np.ptp(prices)), float(offered.max()), np.diff(prices)
    at = np.append(prices[:-1, None] + gaps[:, None] * np.arange(4) / 4, prices[-1])
    steps = np.empty(0)
    wanted, weights = np.interp(at, prices, offered), np.where(np.isin(at, prices), 1, _BETWEEN)
    for count in range(1, min(len(prices) // 3, _MOST_STEPS) + 1) if top > 0 else ():
        low = np.tile([0, prices[0] - span, gaps.min() / 10], count)
        high = np.tile([2 * top, prices[-1], span], count)
        fits = (
            least_squares(
                lambda guess: weights * (_curve(guess, at) - wanted),
                np.clip([*steps, top / count, price + gap / 2, gap], low, high),
                bounds=(low, high),
                x_scale=high - low,
                max_nfev=40,
            )
            for price, gap in zip(prices, gaps, strict=False)
        )
        steps = min(fits, key=lambda fit: fit.cost).x
    rows = steps.reshape(-1, 3)
    return rows[np.argsort(rows[:, 1])]
