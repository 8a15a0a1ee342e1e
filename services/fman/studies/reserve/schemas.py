from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from flexoffer.fields import Instant, Model, Series, SliceMinutes
from flexoffer.markets.reserve.product import RANGES
from flexoffer.messages import Reply

Baseline = Literal["planned", "unsteered", "optimised"]
_WEEK_MINUTES = 7 * 1440


class ReservePrices(Model):
    """What a MW earns in an hour on offer. Outside these slices it earns nothing."""

    start: Instant
    slice_minutes: SliceMinutes
    increase_eur_per_mw_h: Series
    decrease_eur_per_mw_h: Series

    @model_validator(mode="after")
    def _not_negative(self) -> Self:
        for name in ("increase_eur_per_mw_h", "decrease_eur_per_mw_h"):
            if getattr(self, name).min() < 0:
                raise ValueError(f"{name} must be 0 or more")
        return self


def _within(name: str) -> Any:
    return Field(ge=RANGES[name][0], le=RANGES[name][1])


class ReserveRequest(Model):
    duration_minutes: Annotated[int, Field(ge=5, le=_WEEK_MINUTES)]
    rebound_minutes: Annotated[int, Field(ge=0, le=_WEEK_MINUTES)] | None = None
    """From a call's end. By default until the offers end."""
    baseline: Baseline = "planned"
    prices: ReservePrices | None = None
    margin: Annotated[float, _within("margin")] = 0.0
    """The share of each device's room that no call uses."""
    risk: Annotated[float, _within("risk")] = 0.5
    """How likely a store's drift may be further off than is allowed for. 0.5 allows for none."""
    min_bid_kw: Annotated[float, _within("min_bid_kw")] = 0.0
    """A smaller amount is not offered."""


class CellReserve(Reply):
    """For each slice from `start`: one call that begins there, with none before it."""

    id: int
    duration_minutes: int
    rebound_minutes: int | None
    baseline: Baseline
    margin: float
    risk: float
    min_bid_kw: float
    start: datetime
    slice_minutes: int
    baseline_kw: list[float]
    """Of the offers that plans can steer."""
    increase_kw: list[float]
    decrease_kw: list[float]
    offers: int
    offers_left_out: int
    """Those among them that count as load, but hold no reserve."""
    offers_committed: int
    """Those left out because they hold aFRR, or a buyer is deciding on them."""
    warnings: list[str]
    earnings_eur: float
    gap: float | None
    """How far the search for an optimised baseline ended from its bound."""
