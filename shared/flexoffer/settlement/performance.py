"""Compare what a device drew while an offer was in force with what it was told to draw."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from decimal import Decimal
from math import gcd
from zoneinfo import ZoneInfo

import numpy as np

from flexoffer import DeviationPrices, FlexOffer, Schedule, TimeGrid
from flexoffer.conversion import electricity_between, heat_factor
from flexoffer.deviation import end_of
from flexoffer.engine.fees import NO_DEVIATION_KWH
from flexoffer.fields import Floats
from flexoffer.market_messages import Penalty
from flexoffer.settlement.baseline import BaselineCheck
from flexoffer.settlement.carry_over import CarryOver
from flexoffer.settlement.delivery import ZERO, Delivery, DeliveryPrices, exact, settle
from flexoffer.settlement.meter_history import MeterHistory
from flexoffer.settlement.meters import Meter

Prices = Callable[[TimeGrid], Floats]
"""In EUR/MWh, or NaN."""

_NO_DEVIATION = exact(NO_DEVIATION_KWH)


def span_of(offer: FlexOffer, end: datetime) -> TimeGrid:
    """The offer's slices up to `end`, or finer ones if it was cut off in the middle of one."""
    minutes = gcd(offer.slice_minutes, (end - offer.earliest_start) // timedelta(minutes=1))
    return TimeGrid.between(offer.earliest_start, end, minutes)


@dataclass(frozen=True)
class Order:
    """An offer whose time is over, with its schedule and the terms on which it is settled."""

    offer: FlexOffer
    assigned: Schedule | None
    span: TimeGrid
    paid_prices: DeviationPrices
    """What a delivered deviation earns, in the offer's own vector."""
    penalty: Penalty
    on_metered_baseline: bool
    """Whether only what differs from the device's usual draw is paid."""
    carry_over: CarryOver
    zone: ZoneInfo
    overdue: bool
    """Whether the time for its readings is over."""

    @property
    def schedule(self) -> Schedule:
        return self.assigned or self.offer.default_schedule


class Performance:
    """What was ordered, metered and delivered in each slice of an order, and what that is paid."""

    def __init__(
        self, order: Order, meter: Meter, check: BaselineCheck, history: MeterHistory
    ) -> None:
        self._order, self._span = order, order.span
        default = order.offer.default_schedule
        self.metered, self.readings = meter.read(order.span)
        self.scheduled, self.baseline = self._drawn(order.schedule), self._drawn(default)
        self.ordered = self._beyond(self.baseline)
        observed = (self.ordered, self.baseline, self.metered, order.span.slice_hours)
        self.own_check, self.check = (
            BaselineCheck().extended(*observed),
            check.extended(*observed),
        )
        self.own_history = MeterHistory.seen(self.ordered, self.metered, order.span, order.zone)
        self._history = history.joined(self.own_history)
        checked, self.proven_baseline = self._baselines(self.baseline)
        self.corrected, self.unproven = checked != self.baseline, self.proven_baseline != checked
        self.delivery = self.paid = self._settle(self.baseline)
        """`paid` is by the offer's own slices: a shifted start has its own price."""
        if order.schedule.start != default.start:
            shifted = default.model_copy(update={"start": order.schedule.start})
            self.paid = self._settle(self._drawn(shifted))

    @property
    def read(self) -> Floats:
        """1 for each slice with a reading, and 0 for the others."""
        return np.array([metered is not None for metered in self.metered], dtype=np.float64)

    @property
    def delivered_share(self) -> float:
        ordered = sum(map(abs, self.ordered))
        return float(self.delivery.total_kwh / ordered if ordered else self.read.mean())

    @property
    def imbalance_kwh(self) -> float:
        """How far the meter is from the schedule in a mean quarter hour with readings."""
        pairs = zip(self.metered, self.scheduled, strict=True)
        errors = [abs(metered - scheduled) for metered, scheduled in pairs if metered is not None]
        return float(sum(errors, ZERO) * 15 / (self._span.slice_minutes * max(len(errors), 1)))

    def gain_eur(self, prices: Prices) -> float | None:
        """What the delivery took off the cell's bill, less the energy that came back."""
        pairs = zip(self.delivery.delivered_kwh, self.ordered, strict=True)
        moved = np.array([float((done or ZERO).copy_sign(order)) for done, order in pairs])
        return self._worth_eur(prices, moved, float(self.read.mean()), self.delivered_share)

    def planned_gain_eur(self, prices: Prices) -> float | None:
        """What `gain_eur` would be, had the meter shown the whole order."""
        return self._worth_eur(prices, np.array(self.ordered, float), 1, 1)

    def _worth_eur(
        self, prices: Prices, moved_kwh: Floats, read: float, delivered: float
    ) -> float | None:
        order, span = self._order, self._span
        later_kwh = (read * order.carry_over.by_slice_kwh, -delivered * self._spared_kwh())
        added = np.zeros(max(span.slices, *map(len, later_kwh)))
        for kwh in (moved_kwh, *later_kwh):
            added[: len(kwh)] += kwh
        price = prices(replace(span, slices=len(added))).copy()
        later = price[span.slices :]
        later[np.isnan(later)] = price[span.slices - 1]
        gain = -float(price[added != 0] @ added[added != 0]) / 1000
        return None if np.isnan(gain) else gain

    def _spared_kwh(self) -> Floats:
        """A run that was brought forward is over before its default would have been."""
        offer, span = self._order.offer, self._span
        end = end_of(offer.default_schedule, offer.slice_minutes)
        if not end_of(self._order.schedule, offer.slice_minutes) == span.end < end:
            return np.zeros(0)
        edges = TimeGrid.between(span.start, end, span.slice_minutes).edges
        return electricity_between(offer, offer.default_schedule, np.maximum(edges, span.edges[-1]))

    def _drawn(self, schedule: Schedule) -> list[Decimal]:
        drawn = electricity_between(self._order.offer, schedule, self._span.edges)
        return [exact(kwh) for kwh in drawn.tolist()]

    def _beyond(self, baseline: list[Decimal]) -> list[Decimal]:
        changes = (new - old for new, old in zip(self.scheduled, baseline, strict=True))
        return [change if abs(change) > _NO_DEVIATION else ZERO for change in changes]

    def _baselines(self, stated: list[Decimal]) -> tuple[list[Decimal], list[Decimal]]:
        """Corrected by the error that the meter has shown, and then cut to what it bears out."""
        checked, proven = list(stated), list(stated)
        for t, order in enumerate(self._beyond(stated)):
            if order:
                checked[t] += self.check.correction_kwh(order, stated[t], self._span.slice_hours)
                least_paid = max if order > 0 else min
                proven[t] = least_paid(checked[t], self._borne_out(t, checked[t]))
        return checked, proven

    def _borne_out(self, t: int, baseline: Decimal) -> Decimal:
        hours, history = self._span.slice_hours, self._history
        if not self._order.on_metered_baseline:
            stated_kw = float(baseline) / hours * self.check.read_share
            return exact(history.within_reach_kw(stated_kw) * hours)
        usual_kw = history.usual_kw(self._span.time(t).astimezone(self._order.zone).hour)
        if usual_kw is not None:
            return exact(usual_kw * hours)
        return baseline if (metered := self.metered[t]) is None else metered

    def _settle(self, baseline: list[Decimal]) -> Delivery:
        ordered = self._beyond(baseline)
        rates = DeliveryPrices(
            price_eur_per_kwh=self._prices(ordered),
            penalty=self._order.penalty,
            paid_before_kwh=exact(-self._order.carry_over.in_force_kwh),
            overdue=self._order.overdue,
        )
        checked, proven = (
            settle(ordered, each, self.metered, rates) for each in self._baselines(baseline)
        )
        # What is not proven is not paid, but neither is it known to have failed.
        return replace(proven, penalised_kwh=checked.penalised_kwh, penalty_eur=checked.penalty_eur)

    def _prices(self, ordered: list[Decimal]) -> list[Decimal]:
        """What a kWh of electricity earns, in the direction of each slice's order."""
        offer, start = self._order.offer, self._order.schedule.start
        paid = self._order.paid_prices
        factor = heat_factor(offer) * np.ones(offer.slices)
        increase, decrease = paid.increase_eur_per_kwh * factor, paid.decrease_eur_per_kwh * factor
        own = ((self._span.time(t) - start) // offer.step for t in range(self._span.slices))
        return [
            exact((increase if order > 0 else decrease)[index], 6) if index >= 0 else ZERO
            for order, index in zip(ordered, own, strict=True)
        ]
