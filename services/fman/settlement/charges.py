"""Work out what an offer earns and owes from its performance and its contract."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import compress

import numpy as np

from flexoffer import TimeGrid
from flexoffer.settlement.delivery import ZERO, exact
from flexoffer.settlement.performance import Order, Performance
from flexoffer.settlement.usable_flexibility import UsableFlexibility
from fman.core.contracts.schemas import Contract, Rewards
from fman.core.ledger.accounts import PROSUMER, Kind, Source
from fman.core.ledger.schemas import Assessment, Charge, SettledSlice
from fman.settlement.device_records import MEMORY, DeviceRecord
from fman.settlement.overdue import OVERDUE_NOTE

_QUARTER_HOUR = timedelta(minutes=15)


@dataclass(frozen=True)
class Eligibility:
    """What the offer may still be rewarded for, under its contract."""

    contract: Contract | None
    earlier: DeviceRecord
    usable: UsableFlexibility | None
    """None if the contract does not reward it."""
    first_of_month: bool
    in_time: bool
    """Whether a plan could have used the offer."""


def assess(
    order: Order, done: Performance, eligibility: Eligibility
) -> tuple[Assessment, DeviceRecord]:
    offer, contract = order.offer, eligibility.contract
    rewards = contract.rewards if contract else Rewards()
    failure = _failure(order, done, contract)
    charges = {Kind.MONTHLY: _at(rewards.monthly_eur, eligibility.first_of_month)}
    if not failure and eligibility.in_time:
        charges |= _for_offering(order, done, eligibility, rewards)
    if not failure:
        charges |= _for_delivering(order, done, eligibility, rewards)
    delivery = done.delivery
    charges[Kind.PENALTY] = Charge(
        quantity=delivery.penalised_kwh, amount_eur=-delivery.penalty_eur
    )
    charges = {kind: charge for kind, charge in charges.items() if charge.amount_eur}
    notes = failure or _notes(order, done, eligibility)
    assessment = Assessment(
        account=f"{PROSUMER}{offer.prosumer_id}",
        source=Source.OFFER,
        source_id=offer.id,
        device_id=offer.device_id,
        contract_id=contract.id if contract else None,
        start=order.span.start,
        end=order.span.end,
        slice_minutes=order.span.slice_minutes,
        slices=_slices(order.span, done),
        charges=charges,
        notes=list(notes.values()),
        note_codes=list(notes),
    )
    return assessment, DeviceRecord(
        done.own_check,
        done.own_history,
        flexibility_kwh=float(charges.get(Kind.ENERGY_FLEXIBILITY, Charge()).quantity),
        activations=int(Kind.ACTIVATION in charges),
        window_end=_window_end(order),
    )


def _at(rate: Decimal, measure: float) -> Charge:
    quantity = max(exact(measure), ZERO)
    return Charge(quantity=quantity, amount_eur=rate * quantity)


def _failure(order: Order, done: Performance, contract: Contract | None) -> dict[str, str] | None:
    """Why the offer earns nothing, if it does not, by the note's code."""
    """Why the offer earns nothing, if it missed its contract's imbalance limit."""
    limit = contract.imbalance_limit_kwh if contract else None
    if limit is None or order.assigned is None:
        return None
    if order.overdue and None in done.metered:
        text = "readings are overdue, so the imbalance limit counts as missed and it earns nothing"
        return {"readings_overdue": text}
    if done.imbalance_kwh <= limit:
        return None
    text = (
        f"the meter was {done.imbalance_kwh:.3f} kWh from the schedule in a mean quarter hour, "
        f"and the limit is {limit:g}, so the offer earns nothing"
    )
    return {"imbalance_limit": text}


def _for_offering(
    order: Order, done: Performance, eligibility: Eligibility, rewards: Rewards
) -> dict[Kind, Charge]:
    offer, span, usable_kwh = order.offer, order.span, 0.0
    if usable := eligibility.usable:
        own = TimeGrid(order.schedule.start, offer.slices, offer.slice_minutes)
        widths = np.diff(np.interp(span.edges, own.edges, np.append(0, usable.widths_kwh.cumsum())))
        # A store counts once a day, in however many offers it comes.
        days = max((span.end - span.start) / timedelta(days=1), 1)
        left_kwh = days * usable.swing_kwh - eligibility.earlier.flexibility_kwh
        usable_kwh = min(float(widths @ done.read), left_kwh)
    window = _window_end(order) - max(span.start, eligibility.earlier.window_end)
    quarters = window / _QUARTER_HOUR * float(done.read.mean())
    return {
        Kind.ENERGY_FLEXIBILITY: _at(rewards.energy_flexibility_eur_per_kwh, usable_kwh),
        Kind.TIME_FLEXIBILITY: _at(rewards.time_flexibility_eur_per_quarter_hour, quarters),
    }


def _window_end(order: Order) -> datetime:
    """The rest of a start window belongs to the offer that took over."""
    offer, end = order.offer, order.span.end
    cut_off = end < order.schedule.start + offer.slices * offer.step
    return min(offer.earliest_start + offer.time_flexibility, end if cut_off else end + MEMORY)


def _for_delivering(
    order: Order, done: Performance, eligibility: Eligibility, rewards: Rewards
) -> dict[Kind, Charge]:
    # A start that lay beyond the offer's time is the next offer's to move.
    starts = (order.schedule.start, order.offer.default_schedule.start)
    shift = abs(starts[0] - starts[1]) if starts[0] < order.span.end else order.span.end - starts[1]
    shift_price = exact(order.paid_prices.shift_eur_per_hour, 6) / 4
    first_today = bool(done.delivery.total_kwh) and not eligibility.earlier.activations
    return {
        Kind.ACTIVATION: _at(rewards.activation_eur, first_today),
        Kind.DEVIATION: Charge(quantity=done.paid.paid_kwh, amount_eur=done.paid.payment_eur),
        Kind.SHIFT: _at(shift_price, shift / _QUARTER_HOUR * done.delivered_share),
    }


def _notes(order: Order, done: Performance, eligibility: Eligibility) -> dict[str, str]:
    """Why the offer was paid less, by each note's code."""
    notes = {}
    if done.corrected:
        check = done.check
        notes["baseline_corrected"] = (
            f"in {check.hours:g} h with no activation, the defaults were "
            f"{abs(check.overstated_kwh):.3f} kWh "
            f"{'above' if check.overstated_kwh > 0 else 'below'} the meter, "
            "so the baseline is corrected"
        )
    if done.unproven:
        notes["default_unproven"] = f"{_why_unproven(order, done)}, so less of the default counts"
    if order.overdue and any(kwh is None for kwh in compress(done.metered, done.ordered)):
        notes["readings_overdue"] = OVERDUE_NOTE
    if repeated := done.paid.total_kwh - done.paid.paid_kwh:
        notes["moved_twice"] = (
            f"{repeated} kWh had been moved by the offer before, and count only there"
        )
    if (
        eligibility.contract
        and eligibility.contract.trading == "delegated"
        and not eligibility.in_time
    ):
        notes["late_offer"] = "it came too late for a plan, so its flexibility is not rewarded"
    return notes


def _why_unproven(order: Order, done: Performance) -> str:
    if order.on_metered_baseline:
        return "the contract's baseline is what the device usually draws with no activation"
    if (share := done.check.read_share) < 1:
        return f"only {share:.1%} of the defaults with no activation have readings"
    return f"the default lies beyond all that the meter has shown in {MEMORY.days} days"


def _slices(span: TimeGrid, done: Performance) -> list[SettledSlice]:
    return [
        SettledSlice(
            start=span.time(t),
            baseline_kwh=done.baseline[t],
            baseline_correction_kwh=done.proven_baseline[t] - done.baseline[t],
            ordered_kwh=done.ordered[t],
            metered_kwh=done.metered[t],
            delivered_kwh=done.delivery.delivered_kwh[t],
            shortfall_kwh=done.delivery.shortfall_kwh[t],
            readings=done.readings[t],
        )
        for t in range(span.slices)
    ]
