"""A market's bid sizes and gate times, and the aggregator's strategy for valuing a bid."""

from datetime import datetime, time, timedelta
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import Field

from flexoffer import InputError, TimeGrid
from flexoffer.fields import Floats, Model, NonNegative, ZoneName
from flexoffer.timegrid import stamp

Share = Annotated[float, Field(ge=0, le=1)]
Minutes = Annotated[int, Field(ge=0, le=1440)]
ModelName = Literal["safe", "modified", "benchmark"]
MAX_BID_SLICES = 300
_SOLVER_NOISE_KW = 1e-5


class MarketRules(Model):
    """By default the sizes of the European auction and of aFRR, with gates in Dutch time."""

    timezone: ZoneName = "Europe/Amsterdam"
    product_minutes: Literal[15, 30, 60] = 15
    """How long one day-ahead product lasts."""
    energy_step_kw: NonNegative = 100
    """Day-ahead and intraday trades are multiples of this."""
    min_bid_kw: NonNegative = 1000
    """The smallest aFRR bid."""
    bid_step_kw: NonNegative = 1000
    """An aFRR bid is the minimum plus a multiple of this."""
    day_ahead_gate: Annotated[str, Field(pattern=r"^([01][0-9]|2[0-3]):[0-5][0-9]$")] = "12:00"
    """On the day before delivery."""
    reserve_gate_minutes: Minutes = 25
    """Before each slice."""
    intraday_gate_minutes: Minutes = 5
    """Before each slice."""

    def day_ahead_closes(self, delivery: datetime) -> datetime:
        zone = ZoneInfo(self.timezone)
        eve = delivery.astimezone(zone).date() - timedelta(days=1)
        return datetime.combine(eve, time.fromisoformat(self.day_ahead_gate), zone)

    def products(self, grid: TimeGrid) -> Floats:
        """A number for each slice, which the slices of one day-ahead product share."""
        seconds = 60 * max(self.product_minutes, grid.slice_minutes)
        return (grid.edges[:-1] // seconds).astype(np.float64)

    def require_whole_products(self, grid: TimeGrid) -> None:
        for edge in (grid.start, grid.end):
            if edge.timestamp() % (60 * self.product_minutes):
                raise InputError(
                    f"{stamp(edge)} lies inside a {self.product_minutes}-minute day-ahead product"
                )

    def product_means(self, values: Floats, grid: TimeGrid) -> Floats:
        _, product, sizes = np.unique(self.products(grid), return_inverse=True, return_counts=True)
        return np.asarray(np.bincount(product, values) / sizes, np.float64)[product]

    def energy_bid_kw(self, wanted_kw: Floats) -> Floats:
        step = self.energy_step_kw
        return step * np.round(wanted_kw / step) + 0.0 if step else wanted_kw

    def reserve_bid_kw(self, held_kw: Floats) -> Floats:
        """The largest bid that the reserve covers, or none."""
        over, step = held_kw - self.min_bid_kw + _SOLVER_NOISE_KW, self.bid_step_kw
        bid = self.min_bid_kw + step * np.floor(over / step) if step else held_kw
        return np.where((over >= 0) & (held_kw > _SOLVER_NOISE_KW), bid, 0.0)


class Strategy(Model):
    model: ModelName = "safe"
    """`benchmark` and `modified` reproduce a paper, and may break comfort."""
    activation_share: Share = 0.5
    """How much of a bid the safe model expects to be activated."""
    energy_margin: Share = 0.2
    """Customers pay this share on top of the day-ahead price."""
    increase_margin: Share = 0.2
    decrease_margin: Share = 0.2
    """The aggregator's share of what an activation brings."""
    discomfort_eur_per_k_hour: Annotated[float, Field(ge=0, le=1000)] = 0
    """For a heated store's distance from the temperature of its default schedule."""
    ramp_kw_per_hour: Annotated[float, Field(gt=0, le=1e9)] | None = None
    """How fast a heat pump's power may change."""
