"""Book a wholesale position: its energy, its activations, and the metered imbalance."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer import TimeGrid
from flexoffer.conversion import electricity_between
from flexoffer.settlement.delivery import ZERO, exact
from flexoffer.timegrid import stamp
from fman.core.cells.tables import CellRow
from fman.core.ledger.accounts import WHOLESALE, Kind, Source
from fman.core.ledger.books import Assessed, book
from fman.core.ledger.schemas import Assessment, Charge, SettledSlice
from fman.core.offers.tables import OfferRow
from fman.core.positions.service import reopen_positions
from fman.core.positions.tables import PositionRow
from fman.core.quantities import SETTLED_AT, Quantity
from fman.core.series.service import SeriesKey, load_series
from fman.settlement.market_hooks import SettlementRun
from fman.settlement.meters import load_meters
from fman.settlement.offers import NEVER_IN_FORCE
from fman.settlement.overdue import is_overdue


def settle_positions(db: Session, cell: CellRow, run: SettlementRun) -> None:
    """Book the positions that have ended. One that lacks a reading or a price is tried again."""
    if run.new_readings:
        reopen_positions(db, cell.id, *run.new_readings)
    unsettled = select(PositionRow).filter_by(cell_id=cell.id, settled=False)
    for row in db.scalars(unsettled.where(PositionRow.end <= run.ended_by)).all():
        grid = TimeGrid(row.start, 1, round(60 * row.hours))
        prices = [_eur_per_kwh(db, cell.id, quantity, grid) for quantity in SETTLED_AT]
        metered_kwh, readings, notes = _metered(db, cell, grid)
        notes += [
            f"the cell has no {quantity.label} yet"
            for quantity, price in zip(SETTLED_AT, prices, strict=True)
            if price is None
        ]
        assessment = _assessment(row, metered_kwh, readings, prices, notes)
        book(db, cell, [Assessed(assessment, gain_eur=0.0)], run.now)
        row.settled = metered_kwh is not None and None not in prices


def _eur_per_kwh(db: Session, cell_id: str, quantity: Quantity, grid: TimeGrid) -> Decimal | None:
    price = load_series(db, SeriesKey(cell_id, quantity), grid.start, grid.end).where_known(grid)[0]
    return None if np.isnan(price) else exact(price, 4) / 1000


def _metered(
    db: Session, cell: CellRow, grid: TimeGrid
) -> tuple[Decimal | None, list[int], list[str]]:
    """The energy of every device that had an offer in the slice, its readings, and notes."""
    ran = select(OfferRow).filter_by(cell_id=cell.id).where(OfferRow.status.not_in(NEVER_IN_FORCE))
    ran = ran.where(OfferRow.ends_at > grid.start, OfferRow.earliest_start < grid.end)
    offers = {(row.prosumer_id, row.device_id): row for row in db.scalars(ran)}
    meters = load_meters(db, cell.id, {prosumer for prosumer, _ in offers}, grid.start, grid.end)
    total, readings, unread = ZERO, list[int](), list[OfferRow]()
    for device, row in offers.items():
        (energy,), (numbers,) = meters[device].read(grid)
        total, readings = total + (energy or ZERO), readings + numbers
        unread += [row] * (energy is None)
    if not unread:
        return total, sorted(readings), []
    if not is_overdue(cell, grid.end):
        return None, sorted(readings), []
    for row in unread:
        offer = row.read_offer()
        schedule = row.read_schedule() or offer.default_schedule
        total += exact(float(electricity_between(offer, schedule, grid.edges)[0]))
    return total, sorted(readings), [f"{len(unread)} unread devices count as they were scheduled"]


def _assessment(
    row: PositionRow,
    metered_kwh: Decimal | None,
    readings: list[int],
    prices: Sequence[Decimal | None],
    notes: list[str],
) -> Assessment:
    day_ahead, intraday = exact(row.day_ahead_kw * row.hours), exact(row.intraday_kw * row.hours)
    increased, decreased = exact(row.increased_kwh), exact(row.decreased_kwh)
    position, ordered, (price, long, short) = day_ahead + intraday, increased - decreased, prices
    charges = {Kind.INTRADAY: Charge(quantity=intraday, amount_eur=exact(row.intraday_eur, 6))}
    if price is not None:
        charges[Kind.DAY_AHEAD] = Charge(quantity=day_ahead, amount_eur=day_ahead * price)
    delivered = None
    if long is not None and short is not None:
        owed = increased * long - decreased * short
        charges[Kind.RESERVE] = Charge(quantity=increased + decreased, amount_eur=owed)
        if metered_kwh is not None:
            excess = metered_kwh - position - ordered
            owed = excess * (short if excess > 0 else long)
            charges[Kind.IMBALANCE] = Charge(quantity=excess, amount_eur=owed)
    if metered_kwh is not None:
        delivered = min(
            max((metered_kwh - position) * (1 if ordered > 0 else -1), ZERO), abs(ordered)
        )
    settled = SettledSlice(
        start=row.start,
        baseline_kwh=position,
        baseline_correction_kwh=ZERO,
        ordered_kwh=ordered,
        metered_kwh=metered_kwh,
        delivered_kwh=delivered,
        shortfall_kwh=None if delivered is None else abs(ordered) - delivered,
        readings=readings,
    )
    return Assessment(
        account=WHOLESALE,
        source=Source.POSITION,
        source_id=stamp(row.start),
        device_id=None,
        contract_id=None,
        start=row.start,
        end=row.end,
        slice_minutes=round(60 * row.hours),
        slices=[settled],
        charges={kind: charge for kind, charge in charges.items() if charge != Charge()},
        notes=notes,
    )
