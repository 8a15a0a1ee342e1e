from datetime import datetime
from typing import Annotated, Self

from pydantic import ConfigDict, Field, model_validator

from flexoffer import TimeGrid
from flexoffer.directions import Direction
from flexoffer.fields import Instant, Model, Series, SliceMinutes
from flexoffer.markets.afrr.earnings import Earnings
from flexoffer.markets.afrr.rules import MAX_BID_SLICES, MarketRules, Strategy
from flexoffer.messages import Reply


class BidRequest(Model):
    """The lists have a value for each of the cell's slices from `start`, and set the delivery."""

    start: Instant
    increase_price_eur_per_mwh: Series
    """What the energy of an activated increase is expected to cost."""
    decrease_price_eur_per_mwh: Series
    """What an activated decrease is expected to earn."""
    rules: MarketRules = MarketRules()
    strategy: Strategy = Strategy()

    @model_validator(mode="after")
    def _one_length(self) -> Self:
        slices = len(self.increase_price_eur_per_mwh)
        if len(self.decrease_price_eur_per_mwh) != slices or slices > MAX_BID_SLICES:
            raise ValueError(f"the two lists of prices need one length, up to {MAX_BID_SLICES}")
        return self


class ReplanRequest(Model):
    start: Instant
    price_eur_per_mwh: Annotated[Series, Field(description="Intraday, for the cell's slices.")]
    rules: MarketRules = MarketRules()


class Proposal(Reply):
    """Lists have a value for each slice from `start`."""

    id: int
    start: datetime
    slice_minutes: SliceMinutes
    baseline_kw: list[float]
    """What the offers draw if nothing is activated."""
    warnings: list[str]
    accepted_at: datetime | None = None

    @property
    def grid(self) -> TimeGrid:
        return TimeGrid(self.start, len(self.baseline_kw), self.slice_minutes)


class WholesaleBid(Proposal):
    day_ahead_kw: list[float]
    increase_kw: list[float]
    decrease_kw: list[float]
    earnings: Earnings
    """Over the whole span of the offers, which may reach beyond the delivery."""


class Replan(Proposal):
    position_kw: list[float]
    """Before the trades."""
    trade_kw: list[float]
    """A purchase is positive."""
    cost_eur: float


class Acceptance(Model):
    """What the markets took of a bid, for each of its slices. A list left out means all of it."""

    day_ahead_kw: Series | None = None
    increase_kw: Series | None = None
    decrease_kw: Series | None = None


class Position(Reply):
    model_config = ConfigDict(from_attributes=True)

    start: datetime
    end: datetime
    day_ahead_kw: float
    intraday_kw: float
    increase_kw: float
    decrease_kw: float
    increased_kwh: float
    """What was activated."""
    decreased_kwh: float
    settled: bool


class ActivationRequest(Model):
    direction: Direction
    power_kw: Annotated[float, Field(ge=0.001, le=1e9)]
    start: Instant | None = None
    """The start of the next slice, to activate that. By default it holds from now."""


class Activation(Reply):
    model_config = ConfigDict(from_attributes=True)

    id: str
    direction: Direction
    power_kw: float
    start: datetime
    end: datetime
    """The end of its slice."""
    assigned_kw: float
    """What the devices were told to deliver. It is less if too few were free to switch."""
    devices: int
