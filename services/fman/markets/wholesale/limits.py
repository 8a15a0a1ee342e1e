"""Work out the headroom that a cell's grid limits leave to its offers."""

from collections.abc import Iterable

from sqlalchemy.orm import Session

from flexoffer import Goal, TimeGrid
from flexoffer.markets.afrr.assets import by_direction
from flexoffer.markets.afrr.headroom import Headroom
from flexoffer.portfolio.in_force import OfferInForce, scheduled_by_location
from fman.core.cells.tables import CellRow
from fman.core.quantities import OF_A_LOCATION, Quantity
from fman.core.series.service import SeriesKey, load_series
from fman.inputs.forecasts.service import expected_base_load
from fman.planning.inputs import SeriesSet
from fman.planning.loads import base_load_kwh, limits_on


def load_headroom(db: Session, cell: CellRow, grid: TimeGrid) -> Headroom:
    """The headroom beside the base loads, as a plan sees them."""
    settings, hours, located = cell.settings, grid.slice_hours, {}

    def series(location: str = "") -> SeriesSet:
        keys = (SeriesKey(cell.id, quantity, location) for quantity in OF_A_LOCATION)
        return {key.quantity: load_series(db, key, grid.start, grid.end) for key in keys}

    for name, standing in settings.location_limits.items():
        own = series(name)
        base_kw = base_load_kwh(own[Quantity.BASE_LOAD], grid) / hours
        located[name] = limits_on(grid, standing, own, base_kw)
    limits = limits_on(grid, settings.limits, series())
    headroom = Headroom.of(
        Goal(grid=grid, objective="manual", limits=limits, location_limits=located)
    )
    if None in headroom.kwh:
        headroom.kwh[None] -= by_direction(base_load_kwh(expected_base_load(db, cell, grid), grid))
    return headroom


def take_fixed(headroom: Headroom, fixed: Iterable[OfferInForce]) -> None:
    for location, load_kwh in scheduled_by_location(fixed, headroom.grid).items():
        headroom.take(location, by_direction(load_kwh))
