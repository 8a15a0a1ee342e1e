"""Awards on the ledger: a purchase is paid in full, and a sale as far as the meters show it."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from flexoffer import TimeGrid
from flexoffer.market import Award
from fman.cells.tables import CellRow
from fman.flexibility.outlook import location_of
from fman.ledger.accounts import MARKET, Kind, Source
from fman.ledger.books import Assessed, book
from fman.ledger.schemas import Assessment, Charge, SettledSlice
from fman.offers.tables import OfferRow
from fman.prosumers.tables import ProsumerRow
from fman.readings.service import span_of_readings
from fman.settlement.delivery import ZERO, Terms, exact, settle
from fman.settlement.meters import Device, load_meters, read_together
from fman.settlement.offers import NEVER_IN_FORCE
from fman.trading.promises import change_kwh
from fman.trading.schemas import Baseline, Trade
from fman.trading.tables import TradeRow


def reopen_trades(db: Session, cell: CellRow) -> None:
    """Those on which the readings bear that settlement has not yet taken note of."""
    if span := span_of_readings(db, cell.id, after=cell.readings_settled_to):
        touched = (TradeRow.ends_at > span[0], TradeRow.starts_at < span[1])
        db.execute(
            update(TradeRow).filter_by(cell_id=cell.id).where(*touched).values(settled=False)
        )


def settle_trades(db: Session, cell: CellRow, ended_by: datetime, now: datetime) -> None:
    unsettled = select(TradeRow).filter_by(cell_id=cell.id, settled=False, decided=True)
    for row in db.scalars(unsettled).all():
        trade = row.read()
        if trade.delivery.grid.end <= ended_by:
            sales = (_sales(db, cell.id, trade, baseline) for baseline in trade.baselines)
            assessments = [*_purchases(trade), *(each for own in sales for each in own)]
            book(db, cell, [Assessed(each, gain_eur=0.0) for each in assessments], now)
            row.settled = True


def _purchases(trade: Trade) -> Iterator[Assessment]:
    if awards := trade.awards_at(None):
        charge = Charge(
            quantity=sum(exact(award.quantity_kwh) for award in awards),
            amount_eur=sum(award.amount_eur for award in awards),
        )
        yield _assessment(trade, "bought", trade.delivery.grid, [], {Kind.PURCHASE: charge})


def _sales(db: Session, cell_id: str, trade: Trade, baseline: Baseline) -> Iterator[Assessment]:
    """One for each direction. What the location sold in the other belongs to its baseline."""
    if not (awards := trade.awards_at(baseline.location)):
        return
    planned, delivery = baseline.grid(trade.delivery), trade.delivery.grid
    grid = TimeGrid.between(
        max(planned.start, delivery.start), min(planned.end, delivery.end), planned.slice_minutes
    )
    devices = {*baseline.devices, *_newcomers(db, cell_id, baseline, grid)}
    meters = load_meters(db, cell_id, {prosumer for prosumer, _ in devices}, grid.start, grid.end)
    metered, readings = read_together([(meters[device], grid) for device in devices], grid)
    planned_kwh = baseline.load_kwh[(grid.start - planned.start) // grid.step :]
    for direction in sorted({award.direction for award in awards}):
        own = [award for award in awards if award.direction == direction]
        ordered, in_all = _ordered_kwh(own, grid), _ordered_kwh(awards, grid)
        before = [exact(planned_kwh[t]) + in_all[t] - ordered[t] for t in range(grid.slices)]
        prices = {award.start: award.price_eur_per_kwh for award in own}
        terms = Terms(
            [prices.get(grid.time(t), ZERO) for t in range(grid.slices)], trade.outcomes[0].penalty
        )
        done = settle(ordered, before, metered, terms)
        slices = [
            SettledSlice(
                start=grid.time(t),
                baseline_kwh=before[t],
                baseline_correction_kwh=ZERO,
                ordered_kwh=ordered[t],
                metered_kwh=metered[t],
                delivered_kwh=done.delivered_kwh[t],
                shortfall_kwh=done.shortfall_kwh[t],
                readings=readings[t],
            )
            for t in range(grid.slices)
        ]
        charges = {
            Kind.SALE: Charge(quantity=done.paid_kwh, amount_eur=-done.payment_eur),
            Kind.PENALTY: Charge(quantity=done.penalised_kwh, amount_eur=done.penalty_eur),
        }
        yield _assessment(trade, f"{direction}/{baseline.location}", grid, slices, charges)


def _newcomers(db: Session, cell_id: str, baseline: Baseline, grid: TimeGrid) -> Iterator[Device]:
    """Devices that came after the bid count too, as the buyer meets the whole location's load."""
    ran = (
        select(OfferRow, ProsumerRow.location)
        .join(ProsumerRow, ProsumerRow.prosumer_id == OfferRow.prosumer_id)
        .where(OfferRow.cell_id == cell_id, ProsumerRow.cell_id == cell_id)
        .where(OfferRow.ends_at > grid.start, OfferRow.earliest_start < grid.end)
        .where(OfferRow.status.not_in(NEVER_IN_FORCE))
    )
    known = set(baseline.devices)
    for row, location in db.execute(ran):
        device = (row.prosumer_id, row.device_id)
        if device not in known and (
            location_of(location or row.read_offer().location) == baseline.location
        ):
            yield device


def _ordered_kwh(awards: Sequence[Award], grid: TimeGrid) -> list[Decimal]:
    return [
        sum((exact(change_kwh(award)) for award in awards if award.start == grid.time(t)), ZERO)
        for t in range(grid.slices)
    ]


def _assessment(
    trade: Trade, part: str, grid: TimeGrid, slices: list[SettledSlice], charges: dict[Kind, Charge]
) -> Assessment:
    return Assessment(
        account=MARKET,
        source=Source.AWARD,
        source_id=f"{trade.auction_id}/{part}",
        device_id=None,
        contract_id=None,
        start=grid.start,
        end=grid.end,
        slice_minutes=grid.slice_minutes,
        slices=slices,
        charges={kind: charge for kind, charge in charges.items() if charge.amount_eur},
        notes=[],
    )
