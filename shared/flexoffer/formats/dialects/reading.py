"""Reads one message of another system as an offer or a schedule, in any of the dialects."""

from datetime import UTC, datetime
from typing import Any

import numpy as np

from flexoffer.advice import ask_for, example, mention
from flexoffer.check import check_schedule
from flexoffer.errors import InputError, quoted
from flexoffer.formats.dialects import profile
from flexoffer.formats.dialects.dependencies import Row, middle_path, polygons_of, sum_rows
from flexoffer.formats.dialects.node import Node
from flexoffer.formats.dialects.profile import Regrid, Slice
from flexoffer.formats.dialects.vocabulary import GOFLEX_SECONDS, Dialect, NamedSchedule
from flexoffer.lifecycle import Status
from flexoffer.offer import FlexOffer

_STATUS = {status.value: status for status in Status} | {
    **dict.fromkeys(("initial", "inadaptation", "adaptation"), Status.OFFERED),
    **dict.fromkeys(("canceled", "cancelled"), Status.WITHDRAWN),
    "invalid": Status.REJECTED,
}
_TOTAL = ("totalEnergyConstraint", "totalEnergyConstraints")
_SUBTOTAL = ("subTotalEnergyConstraint", "subTotalEnergyConstraints")
_UNREAD = ("totalCostConstraint", "powerFactorConstraint", "flexOfferPriceConstraints")


def dialect_of(message: Node, *, wrapped: bool) -> Dialect:
    """`wrapped` says whether it stood in the specification's `flexOffer`."""
    parts, schedule = profile.slice_nodes(message), message.get("flexOfferSchedule")
    ranges = [own for part in parts for own in profile.energy_ranges(part)[:1]]
    signs = set(map(profile.counts_consumption_negative, ranges))
    if len(signs) > 1:
        raise message.error("mixes lowerBound with lower, which count consumption in other signs")
    if True in signs:
        return "flexcommunity-negative"
    if message.get("slices") or schedule.get("energyAmounts"):
        return "totalflex"
    if wrapped and not parts and (amounts := schedule.get("scheduleSlices").items()):
        if bool(amounts[0].get("tariff")) == bool(amounts[0].get("price")):
            raise message.error(
                "does not show whether consumption is positive or negative; "
                + ask_for("from", "flexcommunity")
                + " or "
                + example("from", "flexcommunity-negative")
            )
        return "flexcommunity-negative" if amounts[0].get("tariff") else "flexcommunity"
    interval = message.get("numSecondsPerInterval").count(GOFLEX_SECONDS)
    beyond_goflex = wrapped or interval != GOFLEX_SECONDS or message.get("acceptBeforeTime")
    return "flexcommunity" if beyond_goflex else "goflex"


def read_status(message: Node) -> Status:
    name = state.text() if (state := message.get("state")) else "initial"
    if name.lower() not in _STATUS:
        raise state.error(f"{quoted(name)} is not a state of an offer")
    return _STATUS[name.lower()]


def is_assigned(message: Node) -> bool:
    """A new GOFLEX offer carries a copy of its default as its schedule, which assigns nothing."""
    late = read_status(message) in (Status.ASSIGNED, Status.EXECUTED)
    return bool(message.get("flexOfferSchedule")) and (late or not profile.slice_nodes(message))


def read_offer(message: Node, dialect: Dialect, notes: list[str]) -> FlexOffer:
    slices = _slices(message, dialect, notes)
    regrid = Regrid(message, [own.seconds for own in slices], notes)
    constraints, rows = _constraints(message, slices, regrid, notes)
    amounts = _default_amounts(message, dialect, len(slices))
    default_start = _time(message.get("defaultSchedule").get("startTime"), dialect)
    earliest, latest = _window(message, dialect, regrid.step, default_start, notes)
    if not amounts:
        notes.append("it has no default schedule, so it gets the middle of what it allows")
    location = message.get("locationID")
    offer = FlexOffer(
        id=message.get("id").text(),
        **_owner(message),
        location=location.text() or None if isinstance(location.value, str | int) else None,
        status=read_status(message),
        slice_minutes=regrid.step // 60,
        earliest_start=_instant(earliest),
        latest_start=_instant(latest) if latest > earliest else None,
        **_deadlines(message, dialect, earliest, notes),
        **constraints,
        default_schedule={
            "start": _instant(earliest if default_start is None else default_start),
            "energy_kwh": regrid(amounts) if amounts else middle_path(polygons_of(rows)),
        },
    )
    if breach := check_schedule(offer, offer.default_schedule):
        raise InputError(f"defaultSchedule: breaks {breach}")
    notes += [f"{key} is not read" for key in _UNREAD if message.get(key)]
    if is_assigned(message):
        notes.append(
            "its assigned schedule is left out; " + mention("schedules") + " converts that"
        )
    return offer


def read_schedule(message: Node, dialect: Dialect, notes: list[str]) -> NamedSchedule:
    schedule = message.get("flexOfferSchedule")
    amounts = profile.read_amounts(schedule, _interval(message))
    if not amounts:
        raise schedule.error("has no slices")
    seconds = [own for own, _ in amounts]
    if schedule.get("energyAmounts") and profile.slice_nodes(message):
        # These amounts have no lengths of their own.
        seconds = [own.seconds for own in _slices(message, dialect, [])]
        if len(seconds) != len(amounts):
            raise schedule.error(f"covers {len(amounts)} of {len(seconds)} slices")
    regrid, factor = Regrid(schedule, seconds, notes), _factor(message, dialect)
    return NamedSchedule(
        offer_id=message.get("id").text(),
        **_owner(message),
        slice_minutes=regrid.step // 60,
        schedule={
            "start": _instant(_floored(schedule.get("startTime").seconds(), dialect)),
            "energy_kwh": regrid([factor * amount + 0.0 for _, amount in amounts]),
        },
    )


def _interval(message: Node) -> int:
    return message.get("numSecondsPerInterval").count(GOFLEX_SECONDS)


def _factor(message: Node, dialect: Dialect) -> float:
    return profile.kwh_per_unit(message) * (-1 if dialect == "flexcommunity-negative" else 1)


def _owner(message: Node) -> dict[str, Any]:
    user, _, device = (own.text() if (own := message.get("offeredById")) else "").partition("@")
    return {"prosumer_id": user or None, "device_id": device or None}


def _slices(message: Node, dialect: Dialect, notes: list[str]) -> list[Slice]:
    parts = [part for part in profile.slice_nodes(message) if not _is_only_a_total(part)]
    if not parts and message.get("flexOfferSchedule"):
        raise InputError(
            "is an assignment with no profile, not an offer; " + mention("schedules") + " reads it"
        )
    if not parts:
        raise InputError("has no flexOfferProfileConstraints or slices, so it offers nothing")
    interval, kwh = _interval(message), profile.kwh_per_unit(message)
    try:
        return [own for part in parts for own in profile.read_slices(part, interval, kwh, notes)]
    except InputError as error:
        try:
            _default_amounts(message, dialect, len(parts))
        except InputError as second:
            raise InputError(f"{error}; {second}") from None
        raise


def _is_only_a_total(part: Node) -> bool:
    """The specification's example puts the total among the slices."""
    bounded = profile.energy_ranges(part) or profile.dependency_rows(part)
    return bool(part.get(*_TOTAL, *_SUBTOTAL)) and not bounded


def _default_amounts(message: Node, dialect: Dialect, slices: int) -> list[float]:
    default, factor = message.get("defaultSchedule"), _factor(message, dialect)
    amounts = [factor * own + 0.0 for _, own in profile.read_amounts(default, _interval(message))]
    if amounts and len(amounts) != slices:
        raise default.error(f"covers {len(amounts)} of {slices} slices")
    return amounts


def _overall(message: Node, keys: tuple[str, ...]) -> Node | None:
    found = [
        own for at in (message, *profile.slice_nodes(message)) for own in at.get(*keys).items()
    ]
    if len(found) > 1:
        raise found[1].error("is the offer's second; it can have only one")
    return found[0] if found else None


def _constraints(
    message: Node, slices: list[Slice], regrid: Regrid, notes: list[str]
) -> tuple[dict[str, Any], list[list[Row]]]:
    """The offer's fields, and all of them again as rows for each slice."""
    fields: dict[str, Any] = {}
    kwh, bounds = profile.kwh_per_unit(message), [own.bounds for own in slices]
    rows: list[list[Row]] = [[] for _ in range(regrid.slices)]
    if any(own.rows for own in slices):
        if not regrid.exact:
            raise InputError("dependencies need equal slices of 5, 15, 30 or 60 minutes")
        rows = [own.rows + _slice_rows(own.bounds) for own in slices]
        fields["polygons"] = polygons_of(rows)
        heights = [[y for _, y in polygon] for polygon in fields["polygons"]]
        bounds = [own or (min(ys), max(ys)) for own, ys in zip(bounds, heights, strict=True)]
    low, high = (regrid([own[side] for own in bounds if own]) for side in (0, 1))
    fields |= {"min_energy_kwh": np.minimum(low, high), "max_energy_kwh": high}
    for own, pair in zip(rows, zip(low.tolist(), high.tolist(), strict=True), strict=True):
        own.extend(_slice_rows(pair))
    if total := _overall(message, _TOTAL):
        (least, most), *others = profile.read_bounds(total, kwh)
        if others:
            raise total.error("has several values")
        fields["total_energy"] = {"min_kwh": least, "max_kwh": most}
        rows[-1] += sum_rows(least, most)
    if subtotal := _overall(message, _SUBTOTAL):
        charge, discharge = (
            abs(subtotal.get(key, f"{key}Bound").number()) * kwh for key in ("lower", "upper")
        )
        notes.append(f"its store can take {charge:g} kWh and give {discharge:g} kWh, without loss")
        fields["state"] = {"initial": 0.0, "low": 0.0 - discharge, "high": charge, "unit": "kWh"}
        rows = [own + sum_rows(-discharge, charge) for own in rows]
    return fields, rows


def _slice_rows(bounds: tuple[float, float] | None) -> list[Row]:
    return [(0.0, -1.0, -bounds[0]), (0.0, 1.0, bounds[1])] if bounds else []


def _window(
    message: Node, dialect: Dialect, step: int, default_start: int | None, notes: list[str]
) -> tuple[int, int]:
    """The first and last start. They lie whole slices from the default's."""
    last = _floored(message.get("startBeforeTime").seconds(), dialect)
    first = _time(message.get("startAfterTime"), dialect)
    anchor = first
    if first is None:
        first = _floored(message.get("creationTime").seconds(), dialect)
    if first > last:
        raise InputError("startAfterTime is after startBeforeTime")
    if default_start is not None:
        if not first <= default_start <= last:
            raise InputError("defaultSchedule.startTime: is outside the start window")
        anchor = default_start
    elif anchor is None or anchor % 60:
        anchor = min(first + -first % step, last)
    earliest, latest = first + (anchor - first) % step, last - (last - anchor) % step
    if first < last and step > _interval(message):
        notes.append(f"its start moves in steps of {step // 60} minutes only")
    return earliest, latest


def _deadlines(message: Node, dialect: Dialect, earliest: int, notes: list[str]) -> dict[str, Any]:
    # The Java systems write the start of 1970 for a deadline that is not set.
    assign = _time(message.get("assignmentBeforeTime"), dialect) or earliest
    accept = _time(message.get("acceptanceBeforeTime", "acceptBeforeTime"), dialect) or assign
    notice = message.get("assignmentBeforeStart", "assignmentBeforeDurationSeconds")
    if assign > earliest:
        notes.append("its deadlines are brought forward to its earliest start")
    assign = min(assign, earliest - (max(int(notice.number()), 0) if notice else 0))
    return {
        "accept_before": _instant(accept) if accept < assign else None,
        "assign_before": _instant(assign) if assign < earliest else None,
    }


def _time(node: Node, dialect: Dialect) -> int | None:
    return _floored(node.seconds(), dialect) if node else None


def _floored(seconds: int, dialect: Dialect) -> int:
    return seconds - seconds % GOFLEX_SECONDS if dialect == "goflex" else seconds


def _instant(seconds: int) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)
