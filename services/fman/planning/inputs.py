"""What a plan is made from, loaded from one snapshot of the database."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy.orm import Session, undefer_group

from flexoffer import FlexOffer, Schedule
from flexoffer.series import TimeSeries
from fman.cells.schemas import CellSettings
from fman.cells.tables import CellRow
from fman.epoch import ceil_to, floor_to
from fman.offers.service import select_in_force
from fman.offers.tables import CONTENT, OfferRow
from fman.series.service import load_series
from fman.series.tables import Quantity


@dataclass(frozen=True)
class Commitment:
    """What a device does unless this plan says otherwise."""

    offer: FlexOffer
    schedule: Schedule
    until: datetime


@dataclass(frozen=True)
class PlanInputs:
    settings: CellSettings
    open: list[Commitment]
    running: list[Commitment]
    """Past their assignment deadline."""
    prices: TimeSeries
    base_load: TimeSeries


def load_inputs(db: Session, cell: CellRow, now: datetime) -> PlanInputs:
    settings = cell.settings
    in_force = select_in_force(cell.id, now).options(undefer_group(CONTENT))
    # Sorted here: ORDER BY would tempt SQLite to walk the key through all of the cell's history.
    rows = sorted(db.scalars(in_force), key=lambda row: row.number)
    open_rows = [row for row in rows if row.is_open(now)]
    end = ceil_to(max((row.latest_end for row in open_rows), default=now), settings.slice_minutes)
    start = min((row.earliest_start for row in open_rows), default=end)
    start = floor_to(start, settings.slice_minutes)
    return PlanInputs(
        settings,
        open=[_commitment(row) for row in open_rows],
        running=[_commitment(row) for row in rows if not row.is_open(now) and row.ends_at > start],
        prices=load_series(db, cell.id, Quantity.PRICE, start, end),
        base_load=load_series(db, cell.id, Quantity.BASE_LOAD, start, end),
    )


def _commitment(row: OfferRow) -> Commitment:
    offer = row.read_offer()
    return Commitment(offer, row.read_schedule() or offer.default_schedule, row.ends_at)
