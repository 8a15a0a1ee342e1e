"""Book awards in the ledger. Seller and buyer both count what the seller's meters show."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal

from sqlalchemy import ColumnElement, select, update
from sqlalchemy.orm import Session

from flexoffer import TimeGrid
from flexoffer.market_messages import Award, Penalty, apportion
from flexoffer.portfolio.in_force import location_of
from flexoffer.settlement.delivery import ZERO, DeliveryPrices, exact, settle
from flexoffer.settlement.meters import read_together
from fman.core.cells.tables import CellRow
from fman.core.ledger.accounts import MARKET, Kind, Source
from fman.core.ledger.books import Assessed, book
from fman.core.ledger.schemas import Assessment, Charge, SettledSlice
from fman.core.offers.tables import OfferRow
from fman.core.prosumers.tables import ProsumerRow
from fman.markets.trading.commitments import change_kwh
from fman.markets.trading.schemas import Baseline, CellBid, Trade
from fman.markets.trading.tables import TradeRow
from fman.settlement.market_hooks import SettlementRun
from fman.settlement.meters import Device, load_meters
from fman.settlement.offers import NEVER_IN_FORCE
from fman.settlement.overdue import OVERDUE_NOTE, is_overdue

_BOUGHT = "bought"


def _reopen_trades(db: Session, cell: CellRow, run: SettlementRun) -> None:
    """Reopen the trades that new readings bear on, or whose missing readings are overdue."""
    reopen = update(TradeRow).filter_by(cell_id=cell.id).values(settled=False)
    overdue = db.scalars(run.newly_overdue.filter_by(source=Source.AWARD))
    db.execute(reopen.where(TradeRow.auction_id.in_({name.partition("/")[0] for name in overdue})))
    if span := run.new_readings:
        db.execute(reopen.where(TradeRow.ends_at > span[0], TradeRow.starts_at < span[1]))


def settle_trades(db: Session, cell: CellRow, run: SettlementRun) -> None:
    """Book the awards whose delivery has ended, and note what the market must be told."""
    _reopen_trades(db, cell, run)
    unsettled = select(TradeRow).filter_by(cell_id=cell.id, settled=False, decided=True)
    for row in db.scalars(unsettled).all():
        trade = row.read()
        if trade.delivery.grid.end > run.ended_by:
            continue
        sales = [sale for baseline in trade.baselines for sale in _sales(db, cell, trade, baseline)]
        book(db, cell, [Assessed(each, gain_eur=0.0) for each, _ in sales], run.now)
        book_purchases(db, cell, trade, run.now)
        delivered_wh = {award: wh for _, shares in sales for award, wh in shares.items()}
        bids = [_with_deliveries(each, delivered_wh) for each in trade.bids]
        if any(
            new.delivered_wh != old.delivered_wh for new, old in zip(bids, trade.bids, strict=True)
        ):
            row.trade_json = trade.model_copy(update={"bids": bids}).model_dump_json()
            row.unreported = True
        row.settled = True


def book_purchases(db: Session, cell: CellRow, trade: Trade, now: datetime) -> None:
    """Book what the cell bought. A slice is missing until all of its sellers have reported."""
    if not (awards := trade.awards_at(None)):
        return
    grid, bought = trade.delivery.grid, (each for each in trade.bids if each.location is None)
    settled = [award for each in bought if each.settlement for award in each.settlement.awards]
    slices = []
    for t, ordered_kwh in enumerate(_ordered_kwh(awards, grid)):
        own = [award for award in settled if award.start == grid.time(t)]
        delivered = _kwh(sum(award.delivered_wh for award in own))
        shortfall = _kwh(sum(award.shortfall_wh for award in own))
        known = delivered + shortfall == abs(ordered_kwh)
        slices.append(
            SettledSlice(
                start=grid.time(t),
                baseline_kwh=ZERO,
                baseline_correction_kwh=ZERO,
                ordered_kwh=ordered_kwh,
                metered_kwh=delivered.copy_sign(ordered_kwh) if known else None,
                delivered_kwh=delivered,
                shortfall_kwh=shortfall,
                readings=[],
            )
        )
    charges = {
        Kind.PURCHASE: Charge(
            quantity=_kwh(sum(award.delivered_wh for award in settled)),
            amount_eur=sum(award.payment_eur for award in settled),
        ),
        Kind.PENALTY: Charge(
            quantity=sum(award.penalised_kwh for award in settled),
            amount_eur=-sum(award.penalty_eur for award in settled),
        ),
    }
    book(db, cell, [Assessed(_assessment(trade, _BOUGHT, grid, slices, charges), 0.0)], now)


def _with_deliveries(each: CellBid, delivered_wh: Mapping[Award, int]) -> CellBid:
    if not (each.location and each.outcome and each.outcome.awards):
        return each
    own = [delivered_wh.get(award) for award in each.outcome.awards]
    return each.model_copy(update={"delivered_wh": own})


def _sales(
    db: Session, cell: CellRow, trade: Trade, baseline: Baseline
) -> Iterator[tuple[Assessment, dict[Award, int]]]:
    """Assess a location's sales in each direction, with the Wh delivered of each award read.

    What the location sold in the other direction belongs to its baseline.
    """
    if not (awards := trade.awards_at(baseline.location)):
        return
    planned, grid = baseline.grid(trade.delivery), _sold_span(trade, baseline)
    devices = {*baseline.devices, *later_devices(db, cell.id, trade, baseline)}
    meters = load_meters(db, cell.id, {prosumer for prosumer, _ in devices}, grid.start, grid.end)
    metered, readings = read_together([(meters[device], grid) for device in devices], grid)
    planned_kwh = baseline.load_kwh[(grid.start - planned.start) // grid.step :]
    unpriced = DeliveryPrices([ZERO] * grid.slices, Penalty(), overdue=is_overdue(cell, grid.end))
    for direction in sorted({award.direction for award in awards}):
        own = [award for award in awards if award.direction == direction]
        ordered, in_all = _ordered_kwh(own, grid), _ordered_kwh(awards, grid)
        before = [exact(planned_kwh[t]) + in_all[t] - ordered[t] for t in range(grid.slices)]
        done = settle(ordered, before, metered, unpriced)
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
        shares = dict(_shares_wh(own, slices))
        charges = _for_selling(shares, trade.outcomes[0].penalty)
        yield _assessment(trade, f"{direction}/{baseline.location}", grid, slices, charges), shares


def _shares_wh(awards: Sequence[Award], slices: list[SettledSlice]) -> Iterator[tuple[Award, int]]:
    """Meters cannot tell a location's bids apart, so those share each slice in proportion."""
    for each in slices:
        if each.delivered_kwh is not None:
            own = [award for award in awards if award.start == each.start]
            shares = apportion(int(1000 * each.delivered_kwh), [a.quantity_wh for a in own])
            yield from zip(own, shares, strict=True)


def _for_selling(delivered_wh: Mapping[Award, int], penalty: Penalty) -> dict[Kind, Charge]:
    """The payment and the penalty for sales, worked out award by award as the market does."""
    earned_eur = sum(_kwh(wh) * award.price_eur_per_kwh for award, wh in delivered_wh.items())
    penalised_kwh = sum(
        penalty.penalised_kwh(_kwh(award.quantity_wh), _kwh(award.quantity_wh - wh))
        for award, wh in delivered_wh.items()
    )
    return {
        Kind.SALE: Charge(quantity=_kwh(sum(delivered_wh.values())), amount_eur=-earned_eur),
        Kind.PENALTY: Charge(
            quantity=penalised_kwh, amount_eur=penalised_kwh * penalty.price_eur_per_kwh
        ),
    }


def _kwh(energy_wh: int) -> Decimal:
    return Decimal(energy_wh) / 1000


def _sold_span(trade: Trade, baseline: Baseline) -> TimeGrid:
    planned, delivery = baseline.grid(trade.delivery), trade.delivery.grid
    return TimeGrid.between(
        max(planned.start, delivery.start), min(planned.end, delivery.end), planned.slice_minutes
    )


def later_devices(
    db: Session, cell_id: str, trade: Trade, baseline: Baseline, *among: ColumnElement[bool]
) -> Iterator[Device]:
    """The devices that came after the bid. They count, as the buyer meets the location's load."""
    grid = _sold_span(trade, baseline)
    ran = (
        select(OfferRow, ProsumerRow.location)
        .join(ProsumerRow, ProsumerRow.prosumer_id == OfferRow.prosumer_id)
        .where(OfferRow.cell_id == cell_id, ProsumerRow.cell_id == cell_id)
        .where(OfferRow.ends_at > grid.start, OfferRow.earliest_start < grid.end)
        .where(OfferRow.status.not_in(NEVER_IN_FORCE), *among)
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
    overdue = any(each.metered_kwh is None and each.shortfall_kwh for each in slices)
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
        notes=[OVERDUE_NOTE] if overdue and part != _BOUGHT else [],
    )
