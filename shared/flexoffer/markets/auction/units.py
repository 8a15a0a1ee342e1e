"""Clearing counts in whole Wh and whole ticks, so that its sums are exact."""

from decimal import Decimal

import numpy as np
from numpy.typing import ArrayLike

from flexoffer.fields import Ints

WH_PER_KWH = 1000
TICKS_PER_EUR = 10**6
"""A price is a whole number of these for each kWh."""


def ticks(price_eur_per_kwh: ArrayLike) -> Ints:
    rounded: Ints = np.rint(np.multiply(price_eur_per_kwh, TICKS_PER_EUR)).astype(np.int64)
    return rounded


def eur_per_kwh(price_ticks: int) -> Decimal:
    return Decimal(price_ticks) / TICKS_PER_EUR


def eur(wh_ticks: int) -> Decimal:
    return Decimal(wh_ticks) / (WH_PER_KWH * TICKS_PER_EUR)
