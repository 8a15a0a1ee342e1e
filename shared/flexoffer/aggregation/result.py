"""The `Aggregate` type, and the parts of an aggregate's offer that every method builds alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any

import numpy as np

from flexoffer.check import require_satisfied
from flexoffer.constraints import FREE_DEVIATION, DeviationPrices
from flexoffer.conversion import electricity_kwh, heat_factor, to_electricity
from flexoffer.fields import MAX_SLICES, Floats
from flexoffer.lifecycle import Status
from flexoffer.offer import MAX_SLICES_TIMES_STARTS, FlexOffer, Schedule
from flexoffer.stores.aligned import AlignedOffers


@dataclass(frozen=True, eq=False)
class Aggregate:
    """Several offers as one."""

    offer: FlexOffer
    """In electricity. Its id follows from the method and the members' ids."""
    tolerance_kwh: Floats
    """For each slice, how far the members' electricity may lie from the schedule that was split."""
    _members: Sequence[FlexOffer] = field(repr=False)
    _split: Callable[[Schedule], list[Schedule]] = field(repr=False)

    @property
    def members(self) -> tuple[str, ...]:
        return tuple(member.id for member in self._members)

    def disaggregate(self, schedule: Schedule) -> dict[str, Schedule]:
        """A checked schedule for each member, in its own vector. Refuses one outside the offer."""
        require_satisfied([self.offer], [schedule], "the schedule")
        parts = self._split(schedule)
        require_satisfied(self._members, parts, f'its part of "{self.offer.id}"')
        return dict(zip(self.members, parts, strict=True))


def joint_offer(
    method: str, group: AlignedOffers, prices: tuple[Floats, Floats] | None = None, **limits: Any
) -> FlexOffer:
    """An offer whose default is the sum of the plans, and whose start moves every member's.

    `prices` are what it asks for a kWh of increase and of decrease.
    """
    members = group.offers
    most_shifts = min(MAX_SLICES, MAX_SLICES_TIMES_STARTS // group.slices) - 1
    earlier, later = group.shifts.min(axis=0).tolist()
    later = min(later, max(most_shifts // 2, most_shifts - earlier))
    earlier = min(earlier, most_shifts - later)
    increase, decrease = prices if prices and np.any(prices) else (0.0, 0.0)
    asked = DeviationPrices(
        increase_eur_per_kwh=increase,
        decrease_eur_per_kwh=decrease,
        shift_eur_per_hour=sum(
            (member.deviation_prices or FREE_DEVIATION).shift_eur_per_hour for member in members
        ),
    )
    return FlexOffer(
        id=_identifier(method, members),
        location=members[0].location,
        slice_minutes=members[0].slice_minutes,
        earliest_start=group.start - earlier * group.step,
        latest_start=group.start + later * group.step if earlier or later else None,
        accept_before=min(member.acceptance_deadline for member in members),
        assign_before=min(member.assignment_deadline for member in members),
        default_schedule=Schedule(start=group.start, energy_kwh=group.plan_kwh.sum(axis=0)),
        unsteered_schedule=_unsteered(group),
        deviation_prices=None if asked == FREE_DEVIATION else asked,
        **limits,
    )


def asked_prices(group: AlignedOffers) -> tuple[Floats, Floats]:
    """What each member asks for a kWh of electricity more, and less."""
    asks = [member.deviation_prices or FREE_DEVIATION for member in group.offers]
    return (
        group.lay(ask.increase_eur_per_kwh for ask in asks) * group.cop,
        group.lay(ask.decrease_eur_per_kwh for ask in asks) * group.cop,
    )


def alone(method: str, aligned: AlignedOffers, row: int) -> Aggregate:
    """An aggregate of one keeps all of its member's flexibility."""
    member, plan = aligned.offers[row], aligned.plans[row]
    factor = heat_factor(member)
    if member.min_active_energy_kwh and not isinstance(factor, float):
        # No one minimum holds in electricity, so each slice stays on or off as planned.
        on = plan.energy_kwh > member.min_active_energy_kwh / 2
        least = np.maximum(member.min_energy_kwh, on * member.min_active_energy_kwh)
        most = np.maximum(least, on * member.max_energy_kwh)
        bounds = {"min_energy_kwh": least, "max_energy_kwh": most, "min_active_energy_kwh": 0.0}
        member = member.model_copy(update=bounds)
    restated = {
        "id": _identifier(method, [member]),
        "prosumer_id": None,
        "device_id": None,
        "status": Status.OFFERED,
        "default_schedule": plan,
        "unsteered_schedule": member.unsteered_schedule or member.default_schedule,
    }

    def split(schedule: Schedule) -> list[Schedule]:
        energy = schedule.energy_kwh * factor
        return [Schedule(start=schedule.start, energy_kwh=energy, modes=schedule.modes)]

    offer = to_electricity(member.model_copy(update=restated))
    return Aggregate(offer, np.zeros(offer.slices), [member], split)


def _identifier(method: str, members: Sequence[FlexOffer]) -> str:
    ids = "\n".join(member.id for member in members)
    return f"{method}-{sha256(ids.encode()).hexdigest()[:16]}"


def _unsteered(group: AlignedOffers) -> Schedule | None:
    """None if some member, left alone, would run outside the aggregate's slices."""
    load = np.zeros(group.slices)
    for member in group.offers:
        schedule = member.unsteered_schedule or member.default_schedule
        first = (schedule.start - group.start) // group.step
        if not 0 <= first <= group.slices - member.slices:
            return None
        load[first : first + member.slices] += electricity_kwh(member, schedule)
    return Schedule(start=group.start, energy_kwh=load)
