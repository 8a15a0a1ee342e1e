"""A device's plan from now on, pieced together from its offers and their schedules."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer import FlexOffer, Schedule
from flexoffer.conversion import electricity_kwh
from flexoffer.devices.base import Device
from foa.core.tables import DeviceRow, OfferRow, Stage


class PlannedSlice(NamedTuple):
    power_kw: float
    unsteered_kw: float
    level: float | None = None
    mode: str | None = None


class OfferSpan:
    """The time for which one offer is in force, and the schedule that it runs."""

    def __init__(self, device: Device, row: OfferRow) -> None:
        self.since, self.until = row.since, row.until
        self.offer = offer = FlexOffer.model_validate_json(row.offer_json)
        self.assigned = Schedule.model_validate_json(text) if (text := row.schedule_json) else None
        self._schedule = self.assigned or offer.default_schedule
        self._levels = device.planned_levels(offer, self._schedule)

    def at(self, moment: datetime) -> PlannedSlice:
        schedule, t = self._schedule, self._slice(self._schedule, moment)
        unsteered = self.offer.unsteered_schedule or self.offer.default_schedule
        powers = self._power_kw(schedule, moment), self._power_kw(unsteered, moment)
        if t is None:
            return PlannedSlice(*powers)
        return PlannedSlice(*powers, self._levels[t], schedule.modes[t] if schedule.modes else None)

    def _slice(self, schedule: Schedule, moment: datetime) -> int | None:
        t = (moment - schedule.start) // self.offer.step
        return t if 0 <= t < self.offer.slices else None

    def _power_kw(self, schedule: Schedule, moment: datetime) -> float:
        if (t := self._slice(schedule, moment)) is None:
            return 0.0
        return float(electricity_kwh(self.offer, schedule)[t]) * 60 / self.offer.slice_minutes


def offer_spans(db: Session, row: DeviceRow, device: Device, now: datetime) -> list[OfferSpan]:
    """The spans that have not ended. Where two overlap, the later holds, as in the controller."""
    own = select(OfferRow).filter_by(site_id=row.site_id, device_id=row.id)
    live = own.where(OfferRow.until > now, OfferRow.stage.in_((Stage.ACCEPTED, Stage.UNSENT)))
    rows = sorted(db.scalars(live), key=lambda each: (each.stage is Stage.ACCEPTED, each.number))
    return list(
        _bridged([OfferSpan(device, each) for each in rows if each.since < each.until], now)
    )


def _bridged(found: list[OfferSpan], now: datetime) -> Iterator[OfferSpan]:
    """Extend the last schedule over a fresh offer that still awaits its own."""
    last = None
    for span in found:
        awaited = not span.assigned and now < min(span.since, span.offer.assignment_deadline)
        if awaited and last and last.assigned:
            last.until = last.offer.latest_end
        else:
            yield (last := span)


def rejection(db: Session, row: DeviceRow) -> str | None:
    own = select(OfferRow.stage, OfferRow.reason).filter_by(site_id=row.site_id, device_id=row.id)
    newest = db.execute(own.order_by(OfferRow.number.desc()).limit(1)).first()
    return newest.reason if newest and newest.stage is Stage.REJECTED else None
