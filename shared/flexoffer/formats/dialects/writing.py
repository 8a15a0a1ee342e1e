"""Writes an offer or a schedule as one message of another system."""

from datetime import datetime, timedelta
from typing import Any
from uuid import UUID, uuid5
from zlib import crc32

import numpy as np

from flexoffer.check import check_schedule
from flexoffer.errors import InputError
from flexoffer.fields import Floats
from flexoffer.formats.dialects.inner import Expressible, InnerBounds, inner_offer
from flexoffer.formats.dialects.vocabulary import GOFLEX_SECONDS, Dialect, NamedSchedule
from flexoffer.lifecycle import Status
from flexoffer.offer import FlexOffer
from flexoffer.timegrid import stamp

_QUARTER = timedelta(seconds=GOFLEX_SECONDS)
_ID_NAMESPACE = UUID("6d1f0c52-8b0e-4a57-9c3e-5f7a2e94b1d8")
_EXPRESSIBLE: dict[Dialect, Expressible] = {
    "goflex": Expressible.SLICES,
    # Nothing says which sign a total has beside these slices, so none is trusted to it.
    "flexcommunity-negative": Expressible.SLICES,
    "totalflex": Expressible.TOTAL,
    "flexcommunity": Expressible.DEPENDENCIES,
}


def write_offer(offer: FlexOffer, dialect: Dialect, notes: list[str]) -> dict[str, Any]:
    if breach := check_schedule(offer, offer.default_schedule):
        raise InputError(f"default_schedule: breaks {breach}")
    inner, step = inner_offer(offer, _EXPRESSIBLE[dialect], notes), offer.step
    start, first = offer.default_schedule.start, offer.earliest_start
    last = first + offer.time_flexibility
    if dialect == "goflex":
        inner, (first, start, last), step = *_in_quarters(offer, inner, notes), _QUARTER
    assign = min(offer.assignment_deadline, first)
    accept = min(offer.acceptance_deadline, assign)
    times = {
        "creationTime": accept,
        "acceptBeforeTime" if _is_spec(dialect) else "acceptanceBeforeTime": accept,
        "assignmentBeforeTime": assign,
        "startAfterTime": first,
        "startBeforeTime": last,
    }
    message = _head(offer.id, offer, offer.status, step, dialect, notes)
    message |= {key: _time(moment, dialect) for key, moment in times.items()}
    if _is_spec(dialect) and offer.location:
        message["locationID"] = offer.location
    key = "slices" if dialect == "totalflex" else "flexOfferProfileConstraints"
    message[key] = [_slice(inner, t, step, dialect) for t in range(len(inner.default))]
    if inner.total:
        message["totalEnergyConstraint"] = {"lower": inner.total[0], "upper": inner.total[1]}
    message["defaultSchedule"] = schedule_json(start, inner.default, dialect)
    unwritten = ["deviation_prices", "unsteered_schedule", *["location"] * (not _is_spec(dialect))]
    notes += [f"{name} is lost" for name in unwritten if getattr(offer, name)]
    return message


def write_schedule(named: NamedSchedule, dialect: Dialect, notes: list[str]) -> dict[str, Any]:
    start, energy = named.schedule.start, named.schedule.energy_kwh
    step = timedelta(minutes=named.slice_minutes)
    if dialect == "goflex":
        start, energy, step = _quarter_of(start), _quarterly(energy, start, step), _QUARTER
    if named.schedule.modes:
        notes.append("the modes are lost")
    return _head(named.offer_id, named, Status.ASSIGNED, step, dialect, notes) | {
        "creationTime": _time(start, dialect),
        "flexOfferSchedule": schedule_json(start, energy, dialect),
    }


def schedule_json(start: datetime, energy_kwh: Floats, dialect: Dialect) -> dict[str, Any]:
    amounts = (0.0 - energy_kwh if dialect == "flexcommunity-negative" else energy_kwh).tolist()
    if dialect == "totalflex":
        return {"startTime": _time(start, dialect), "energyAmounts": amounts}
    # In a message with no profile, only this key shows which sign consumption has.
    price = "price" if dialect == "flexcommunity" else "tariff"
    slices = [{"duration": 1, "energyAmount": amount, price: 0} for amount in amounts]
    return {"startTime": _time(start, dialect), "scheduleSlices": slices}


def _is_spec(dialect: Dialect) -> bool:
    return dialect.startswith("flexcommunity")


def _time(moment: datetime, dialect: Dialect) -> str:
    return f"{moment:%Y-%m-%dT%H:%M:%S}" + ("Z" if _is_spec(dialect) else ".000+0000")


def _head(
    own_id: str,
    owner: FlexOffer | NamedSchedule,
    status: Status,
    step: timedelta,
    dialect: Dialect,
    notes: list[str],
) -> dict[str, Any]:
    if str(foreign_id := _foreign_id(own_id, dialect)) != own_id:
        notes.append(f"its id becomes {foreign_id}")
    user = owner.prosumer_id or ""
    if "@" in user:
        notes.append('its prosumer_id has an "@", and a reader takes what follows for a device')
    return {
        "id": foreign_id,
        "state": _state(status, dialect, notes),
        "offeredById": f"{user}@{owner.device_id}" if owner.device_id else user,
        "numSecondsPerInterval": int(step.total_seconds()),
    }


def _foreign_id(own: str, dialect: Dialect) -> str | int:
    """The same for an offer and for its schedules, whenever they are written."""
    if dialect == "totalflex":
        fits = own.isascii() and own.isdecimal() and int(own) < 2**31
        return int(own) if fits else crc32(own.encode()) % 2**31
    if dialect != "goflex":
        return own
    try:
        return str(UUID(own))
    except ValueError:
        return str(uuid5(_ID_NAMESPACE, own))


def _state(status: Status, dialect: Dialect, notes: list[str]) -> str:
    if status in (Status.WITHDRAWN, Status.EXPIRED):
        name = "canceled" if _is_spec(dialect) else "Rejected"
        notes.append(f"its status, {status}, becomes {name}")
        return name
    if _is_spec(dialect):
        return status.value
    return "Initial" if status is Status.OFFERED else status.title()


def _slice(inner: InnerBounds, t: int, step: timedelta, dialect: Dialect) -> dict[str, Any]:
    low, high = float(inner.low[t]), float(inner.high[t])
    bounds = {"lower": low, "upper": high}
    if dialect == "totalflex":
        return {"durationSeconds": int(step.total_seconds()), "energyConstraint": bounds}
    if dialect == "flexcommunity-negative":
        bounds = {"lowerBound": 0.0 - high, "upperBound": 0.0 - low}
    part: dict[str, Any] = {"minDuration": 1, "maxDuration": 1, "energyConstraintList": [bounds]}
    if inner.rows:
        part["DependencyEnergyConstraintList"] = inner.rows[t].tolist()
    return part


def _in_quarters(
    offer: FlexOffer, inner: InnerBounds, notes: list[str]
) -> tuple[InnerBounds, tuple[datetime, datetime, datetime]]:
    """GOFLEX knows only the clock's quarter hours. Also the first, default and last start."""
    start = offer.default_schedule.start
    energies = (
        _quarterly(own, start, offer.step) for own in (inner.low, inner.high, inner.default)
    )
    low, high, default = energies
    earlier = (start - offer.earliest_start) // _QUARTER
    later = (offer.earliest_start + offer.time_flexibility - start) // _QUARTER
    if offer.step != _QUARTER:
        notes.append(f"slices of {offer.slice_minutes} minutes become quarter hours")
    if offer.step > _QUARTER and offer.time_flexibility:
        notes.append("its start window is lost, as GOFLEX could start it at any quarter hour")
        earlier = later = 0
    start = _quarter_of(start)
    return InnerBounds(low, high, default), (
        start - earlier * _QUARTER,
        start,
        start + later * _QUARTER,
    )


def _quarter_of(moment: datetime) -> datetime:
    return moment.replace(minute=moment.minute - moment.minute % 15, second=0, microsecond=0)


def _quarterly(energy_kwh: Floats, start: datetime, step: timedelta) -> Floats:
    ahead, rest = divmod(start - _quarter_of(start), min(step, _QUARTER))
    if rest:
        raise InputError(f"its slices from {stamp(start)} straddle GOFLEX's quarter hours")
    if step >= _QUARTER:
        return np.repeat(energy_kwh / (step // _QUARTER), step // _QUARTER)
    parts = _QUARTER // step
    padded = np.pad(energy_kwh, (ahead, -(ahead + len(energy_kwh)) % parts))
    return np.asarray(padded.reshape(-1, parts).sum(axis=1))
