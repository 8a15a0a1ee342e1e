"""The results of the VPP: its bid, its price response and its backtest."""

from datetime import date, datetime

from flexoffer.directions import Direction
from flexoffer.messages import Reply


class ResponseStep(Reply):
    """`size_kw` times the normal distribution function of the price."""

    size_kw: float
    mean_eur_per_mwh: float
    deviation_eur_per_mwh: float


class PriceResponse(Reply):
    direction: Direction
    eur_per_mwh: list[float]
    offered_kw: list[float]
    """The mean over the day, with the VPP solved again at each price."""
    fitted_kw: list[float]
    steps: list[ResponseStep]
    rmse_kw: float


class VppBid(Reply):
    """Lists have a value for each slice. Money is expected over the scenarios."""

    start: datetime
    slice_minutes: int
    scenarios: int
    day_ahead_kw: list[float]
    """To buy ahead. The rest of the load is traded in real time."""
    trajectory_kw: list[float]
    band_kw: float
    expected_kw: list[float]
    lowest_kw: list[float]
    highest_kw: list[float]
    unsteered_kw: list[float]
    increase_kw: list[float]
    """What every scenario can add for the whole duration, in a call that starts in this slice."""
    decrease_kw: list[float]
    day_ahead_eur: float
    real_time_eur: float
    band_penalty_eur: float
    deviation_eur: float
    """What the owners ask."""
    flexibility_profit_eur: float
    added_profit_eur: float = 0.0
    """The part of that which modes, start windows, minimum powers and polygons add."""
    cost_eur: float
    unsteered_cost_eur: float
    """With the best bid for the unsteered load."""
    bound_eur: float
    """No bid costs less, unless it has a larger `added_profit_eur`."""
    gap: float | None
    """The share of the possible gain that the bid may miss."""
    rounds: int
    unplanned_offers: int
    """These keep their defaults."""
    warnings: list[str]
    response: PriceResponse | None = None


class BacktestDay(Reply):
    """What each forecast's bid cost in the day's real weather and prices."""

    day: date
    stochastic_eur: float
    naive_eur: float
    perfect_eur: float


class Backtest(Reply):
    days: list[BacktestDay]
