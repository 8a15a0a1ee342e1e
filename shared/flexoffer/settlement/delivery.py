"""Work out delivery, shortfall, payment and penalty from an order, a baseline and a meter."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from flexoffer.market_messages import Penalty

ZERO = Decimal(0)


def exact(value: float, places: int = 3) -> Decimal:
    """A measure as it is settled. Three places make a kWh whole Wh."""
    return Decimal(f"{value:z.{places}f}")


@dataclass(frozen=True)
class DeliveryPrices:
    price_eur_per_kwh: Sequence[Decimal]
    """Of the deviation that is ordered in each slice."""
    penalty: Penalty
    paid_before_kwh: Decimal = ZERO
    """The first so much of the delivery in this direction is not paid again."""
    overdue: bool = False
    """Whether the time for readings is over, so that an unread order counts as not delivered."""


@dataclass(frozen=True)
class Delivery:
    """What was delivered of an order. Energies have no sign, and are None while unread."""

    delivered_kwh: list[Decimal | None]
    shortfall_kwh: list[Decimal | None]
    paid_kwh: Decimal
    payment_eur: Decimal
    penalised_kwh: Decimal
    penalty_eur: Decimal

    @property
    def total_kwh(self) -> Decimal:
        return sum(filter(None, self.delivered_kwh), ZERO)


def settle(
    ordered_kwh: Sequence[Decimal],
    baseline_kwh: Sequence[Decimal],
    metered_kwh: Sequence[Decimal | None],
    rates: DeliveryPrices,
) -> Delivery:
    """Settle an order, which is a deviation from the baseline: positive for an increase."""
    delivered: list[Decimal | None] = []
    shortfalls: list[Decimal | None] = []
    paid = payment = penalised = ZERO
    unpaid = abs(rates.paid_before_kwh)
    slices = zip(ordered_kwh, baseline_kwh, metered_kwh, rates.price_eur_per_kwh, strict=True)
    for order, baseline, metered, price in slices:
        if metered is None and not (rates.overdue and order):
            delivered.append(None)
            shortfalls.append(None)
            continue
        change = ZERO if metered is None else metered - baseline
        moved = change if order > 0 else -change
        done = min(max(moved, ZERO), abs(order))
        shortfall = abs(order) - done
        delivered.append(done)
        shortfalls.append(shortfall)
        penalised += rates.penalty.penalised_kwh(order, shortfall)
        repeated = min(done, unpaid) if order * rates.paid_before_kwh > 0 else ZERO
        unpaid -= repeated
        paid += done - repeated
        payment += (done - repeated) * price
    penalty = penalised * rates.penalty.price_eur_per_kwh
    return Delivery(delivered, shortfalls, paid, payment, penalised, penalty)
