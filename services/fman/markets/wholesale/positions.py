"""Load a cell's position as arrays on a grid, and load and store its devices' aFRR shares."""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta

import numpy as np
from sqlalchemy import insert, select
from sqlalchemy.orm import Session

from flexoffer import FlexOffer, TimeGrid
from flexoffer.fields import Floats
from flexoffer.markets.afrr.assets import Allocation
from flexoffer.markets.afrr.shares import Share
from flexoffer.portfolio.in_force import slices_between
from fman.core.cells.tables import CellRow
from fman.core.positions.service import select_positions
from fman.core.prosumers.tables import ProsumerRow
from fman.markets.wholesale.tables import ShareRow

Device = tuple[str | None, str | None]
_SHARE_ROWS = ("baseline", "increase", "decrease", "increase_reach", "decrease_reach")
# Agents hear of it at their next step, and should be listening when the slice begins.
_NOTICE = timedelta(minutes=15)


def is_on_call(db: Session, cell_id: str, now: datetime) -> bool:
    soon = select_positions(cell_id, now, now + _NOTICE)
    return any(row.increase_kw or row.decrease_kw for row in db.scalars(soon))


class Positions:
    def __init__(self, db: Session, cell_id: str, grid: TimeGrid) -> None:
        self.grid = grid
        self.energy_kw, self.rounding_kw = np.full(grid.slices, np.nan), np.zeros(grid.slices)
        """NaN where the cell has no position."""
        self.activated_kw, self.sold_kw = np.zeros(grid.slices), np.zeros((2, grid.slices))
        for row in db.scalars(select_positions(cell_id, grid.start, grid.end)):
            own = slices_between(grid, row.start, row.end)
            self.energy_kw[own] = row.day_ahead_kw + row.intraday_kw
            self.rounding_kw[own] = row.rounding_kw
            self.activated_kw[own] = (row.increased_kwh - row.decreased_kwh) / row.hours
            self.sold_kw[:, own] = [[row.increase_kw], [row.decrease_kw]]

    def __bool__(self) -> bool:
        return not np.isnan(self.energy_kw).all()


def device_of(offer: FlexOffer) -> Device:
    return offer.prosumer_id, offer.device_id


def load_shares(db: Session, cell_id: str, grid: TimeGrid) -> dict[Device, Share]:
    """Load the share of each device that holds some reserve on the grid."""
    query = select(ShareRow).filter_by(cell_id=cell_id, accepted=True).order_by(ShareRow.number)
    powers: dict[Device, Floats] = {}
    for row in db.scalars(query.where(ShareRow.end > grid.start, ShareRow.start < grid.end)):
        stored = np.array([row.power_kw[name] for name in _SHARE_ROWS if name in row.power_kw])
        seconds = (row.end - row.start).total_seconds() / stored.shape[1]
        index = ((grid.edges[:-1] - row.start.timestamp()) // seconds).astype(np.int64)
        inside = (index >= 0) & (index < stored.shape[1])
        own = powers.setdefault((row.prosumer_id, row.device_id), _unknown(grid))
        own[:, inside] = np.nan
        own[: len(stored), inside] = stored[:, index[inside]] * grid.slice_hours
    shares = {device: Share(p[0], np.nan_to_num(p[1:3]), p[3:]) for device, p in powers.items()}
    return {device: share for device, share in shares.items() if share.reserve_kwh.any()}


def _unknown(grid: TimeGrid) -> Floats:
    return np.full((len(_SHARE_ROWS), grid.slices), np.nan)


def store_shares(
    db: Session, cell: CellRow, study_id: int, holdings: Iterable[Allocation], span: slice
) -> None:
    """A device may have several offers, one after the other."""
    present = set(db.scalars(select(ProsumerRow.prosumer_id).filter_by(cell_id=cell.id)))
    powers: dict[Device, Floats] = {}
    for each in holdings:
        grid, device = each.asset.grid, device_of(each.asset.offer)
        extent_kwh = _unknown(grid)[3:] if each.extent_kwh is None else each.extent_kwh
        own = (
            np.array([each.asset.load_kwh, *each.reserve_kwh, *extent_kwh])[:, span]
            / grid.slice_hours
        )
        powers[device] = powers.get(device, 0) + own
    rows: Sequence[dict[str, object]] = [
        {
            **{"cell_id": cell.id, "number": cell.take_number(), "study_id": study_id},
            **{"accepted": False, "prosumer_id": prosumer_id, "device_id": device_id},
            **{"start": grid.time(span.start), "end": grid.time(span.stop)},
            "power_kw": {
                name: row.tolist()
                for name, row in zip(_SHARE_ROWS, own.round(7), strict=True)
                if not np.isnan(row).any()
            },
        }
        for (prosumer_id, device_id), own in powers.items()
        if device_id and prosumer_id in present
    ]
    if rows:
        db.execute(insert(ShareRow), rows)
