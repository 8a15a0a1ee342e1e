"""The interface of a source of prices, CO2 values or weather."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from flexoffer.series import TimeSeries
from fman.inputs.feeds.schemas import FeedChoice, FeedKind
from fman.inputs.feeds.settings import FeedSettings

MARKET_ZONE = ZoneInfo("Europe/Brussels")
"""The day-ahead auction's days begin at midnight here, in every bidding zone."""


@dataclass(frozen=True)
class Query:
    kind: FeedKind
    choice: FeedChoice
    start: datetime
    end: datetime
    upcoming: bool = False
    """Whether the span only stands for "from today on, as far as there is data"."""


@dataclass(frozen=True)
class Source:
    title: str
    areas: Mapping[FeedKind, Collection[str]]
    """What it offers. Weather has a place instead of areas."""
    call: Callable[[FeedSettings, Query], list[TimeSeries]]
    """Prices, CO2, or temperature and irradiance. Raises `NoData` for an empty reply."""
    pause: timedelta
    """Between two calls."""
    longest_span: timedelta
    """Of one call."""


def selected(series: TimeSeries, keep: NDArray[np.bool_]) -> TimeSeries:
    starts, ends, values = series.starts[keep], series.ends[keep], series.values[keep]
    return TimeSeries(series.quantity, starts, ends, values)


def joined(parts: Sequence[TimeSeries]) -> TimeSeries:
    """Parts in time order, of which a later one may repeat the end of the one before."""
    starts, ends, values = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("starts", "ends", "values")
    )
    is_new = starts >= np.append(0, np.maximum.accumulate(ends))[:-1]
    return selected(TimeSeries(parts[0].quantity, starts, ends, values), is_new)
