"""How far ahead a cell has the series that its goal needs."""

from datetime import datetime

from sqlalchemy.orm import Session

from fman.core.cells.tables import CellRow
from fman.core.quantities import Quantity
from fman.core.series.service import SeriesKey, load_series, unfilled_gaps


def priced_until(db: Session, cell: CellRow, now: datetime) -> datetime | None:
    """Where the first series that the goal needs breaks off. None if nothing can be planned."""
    settings = cell.settings
    horizon = settings.horizon(now)
    rates = (Quantity.PRICE, Quantity.TARIFF, Quantity.EXPORT_PRICE, Quantity.CO2)
    needed = settings.goal.needs(
        {rate: load_series(db, SeriesKey(cell.id, rate), now, horizon) for rate in rates}
    )
    # The next period is what agents offer for, so a gap before it need not stop them.
    for start in (settings.next_period(now), now.replace(microsecond=0)):
        gaps = (unfilled_gaps(series, start, horizon, settings.fill_prices) for series in needed)
        end = min((own[0][0] for own in gaps if own), default=horizon)
        if end > start:
            return end
    return None
