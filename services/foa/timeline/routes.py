"""The route that gives a device's measurements and its plan, slice by slice."""

import math
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Annotated

from fastapi import APIRouter, Query
from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer import TimeGrid
from flexoffer.devices.base import Device
from flexoffer.devices.registry import DEVICE
from flexoffer.devices.sg_ready import NORMAL
from flexoffer.fields import Key
from flexoffer.messages import Reply
from foa.access import OWNERS
from foa.core.metering import slice_start
from foa.core.tables import CommandRow, DeviceRow, LinkRow, ReadingRow
from foa.sites.service import find_device, find_site
from foa.timeline.plan import OfferSpan, offer_spans, rejection
from servicekit.service import CurrentService

router = APIRouter()

_LEAST_AHEAD, _MOST_AHEAD = timedelta(hours=6), timedelta(hours=48)
_TRIPS_AHEAD = timedelta(hours=24)
_MOST_COMMANDS_A_SLICE = 16


class TimelineSlice(Reply):
    """Slices that have ended have measurements, and the others a plan. Null is unknown."""

    start: datetime
    low: float | None
    high: float | None
    """The limits on its level, as they are now set."""
    level: float | None = None
    """At the slice's end, like `planned_level`."""
    metered_kw: float | None = None
    planned_level: float | None = None
    planned_kw: float | None = None
    unsteered_kw: float | None = None
    mode: str | None = None
    """Of an SG-Ready pump: as sent for the slice's middle, or as planned."""
    away: bool | None
    """Of a car: whether a trip, as now set, takes any of the slice."""
    price_eur_per_mwh: float | None
    """The cell's, without tariffs."""


class Timeline(Reply):
    slice_minutes: int
    slices: list[TimelineSlice]
    rejection: str | None
    """Why the manager rejected its newest offer, if it did."""


@router.get("/sites/{site_id}/devices/{device_id}/timeline", tags=["sites"], dependencies=[OWNERS])
def get_timeline(
    site_id: Key,
    device_id: Key,
    service: CurrentService,
    past_hours: Annotated[int, Query(ge=0, le=48)] = 12,
) -> Timeline:
    """From `past_hours` ago to the end of its plan: 6 (a car's 24) to 48 hours ahead."""
    now = service.clock.now()
    with service.database.read() as db:
        row = find_device(db, site_id, device_id)
        link = db.get_one(LinkRow, find_site(db, site_id).link_id)
        device = DEVICE.validate_json(row.device_json)
        minutes = timetable.slice_minutes if (timetable := link.timetable) else 15
        step, plan = timedelta(minutes=minutes), offer_spans(db, row, device, now)
        present, behind = slice_start(now, step), past_hours * 60 // minutes
        least = _LEAST_AHEAD if device.away(TimeGrid(present, 1, minutes)) is None else _TRIPS_AHEAD
        end = max([present + least, *(span.until for span in plan)])
        ahead = min(end - present, _MOST_AHEAD) // step
        grid = TimeGrid(present - behind * step, behind + ahead, minutes)
        starts = [grid.time(t) for t in range(grid.slices)]
        values = _measured(db, row, device, starts[:behind], step)
        values += [_planned(device, plan, max(start, now)) for start in starts[behind:]]
        absent = device.away(grid)
        aways = [None] * len(starts) if absent is None else absent.tolist()
        slices = [
            TimelineSlice(
                start=start,
                low=_known(low),
                high=_known(high),
                away=away,
                price_eur_per_mwh=_price(link, start),
                **own,
            )
            for start, low, high, away, own in zip(
                starts, *device.level_limits(grid), aways, values, strict=True
            )
        ]
        return Timeline(slice_minutes=minutes, slices=slices, rejection=rejection(db, row))


def _measured(
    db: Session, row: DeviceRow, device: Device, starts: Sequence[datetime], step: timedelta
) -> list[dict[str, object]]:
    own = {"site_id": row.site_id, "device_id": row.id}
    newest = select(ReadingRow).filter_by(**own).order_by(ReadingRow.number.desc())
    readings = {reading.start: reading for reading in db.scalars(newest.limit(len(starts)))}
    sent = select(CommandRow).filter_by(**own, error=None, dry_run=False)
    sent = sent.order_by(CommandRow.number.desc()).limit(_MOST_COMMANDS_A_SLICE * len(starts))
    commands = db.scalars(sent).all() if device.sg_ready_version else None
    return [
        {
            "level": reading.level,
            "metered_kw": reading.energy_kwh * 60 / reading.slice_minutes,
            "mode": None if commands is None else _mode_at(commands, start + step / 2),
        }
        if (reading := readings.get(start))
        else {}
        for start in starts
    ]


def _mode_at(newest_first: Sequence[CommandRow], moment: datetime) -> str:
    last = next((command for command in newest_first if command.start <= moment), None)
    return last.mode if last and last.mode and last.until and moment < last.until else NORMAL


def _planned(device: Device, plan: Sequence[OfferSpan], moment: datetime) -> dict[str, object]:
    span = next((each for each in reversed(plan) if each.since <= moment < each.until), None)
    if not span:
        return {}
    planned = span.at(moment)
    return {
        "planned_level": _known(planned.level),
        "planned_kw": planned.power_kw,
        "unsteered_kw": planned.unsteered_kw,
        "mode": (planned.mode or NORMAL) if device.sg_ready_version else None,
    }


def _price(link: LinkRow, moment: datetime) -> float | None:
    at = moment.timestamp()
    return next((price for start, end, price in link.last_prices or () if start <= at < end), None)


def _known(value: float | None) -> float | None:
    return None if value is None or math.isnan(value) else float(value)
