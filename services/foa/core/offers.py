"""Update stored offers as they are accepted, get schedules, are broken or are withdrawn."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

import numpy as np
from pydantic import ValidationError
from sqlalchemy import select
from sqlalchemy.orm import Session, defer

from flexoffer import FlexOffer, Schedule, check_schedule
from flexoffer.errors import describe
from flexoffer.messages import Assignment, FallbackCause, ItemResult
from foa.core.tables import DeviceRow, FallbackRow, OfferRow, Stage


def store_results(db: Session, results: Mapping[str, ItemResult]) -> None:
    """An accepted offer takes over from the device's earlier ones, as it does at the manager."""
    light = select(OfferRow).options(defer(OfferRow.offer_json), defer(OfferRow.schedule_json))
    accepted: dict[tuple[str, str], list[OfferRow]] = {}
    for row in db.scalars(light.where(OfferRow.id.in_(results)).filter_by(stage=Stage.UNSENT)):
        result = results[row.id]
        row.stage = Stage.ACCEPTED if result.outcome == "accepted" else Stage.REJECTED
        row.reason = result.reason
        if row.stage is Stage.ACCEPTED:
            accepted.setdefault((row.site_id, row.device_id), []).append(row)
    if not accepted:
        return
    ends = {row.number: row.until for rows in accepted.values() for row in rows}
    earliest = min(row.since for rows in accepted.values() for row in rows)
    sites = {site for site, _ in accepted}
    for row in db.scalars(light.where(OfferRow.until > earliest, OfferRow.site_id.in_(sites))):
        for newer in accepted.get((row.site_id, row.device_id), ()):
            if newer.number > row.number and row.since < ends[newer.number]:
                row.until = min(row.until, newer.since)


def store_assignments(db: Session, items: Sequence[dict[str, Any]], now: datetime) -> None:
    """Keep each schedule that satisfies its offer. After a bad one, the default runs."""
    ids = [str(item.get("offer_id")) for item in items]
    rows = {row.id: row for row in db.scalars(select(OfferRow).where(OfferRow.id.in_(ids)))}
    for offer_id, item in zip(ids, items, strict=True):
        if (row := rows.get(offer_id)) is None or row.stage is not Stage.ACCEPTED:
            continue
        offer = FlexOffer.model_validate_json(row.offer_json)
        if now > offer.assignment_deadline and not item.get("activation"):
            if row.version:  # The manager counts on a newer schedule than the one that runs.
                report_fallback(
                    db, row, now, "late_schedule", "a reassignment came after the deadline"
                )
            continue
        try:
            assignment = Assignment.model_validate(item)
        except ValidationError as error:
            row.version, fault = row.version + 1, describe(error.errors()[0])
        else:
            if assignment.version <= row.version:
                continue
            row.version = assignment.version
            if not (breach := check_schedule(offer, assignment.schedule)):
                row.schedule_json = _schedule_to_run(
                    offer, assignment, row.schedule_json
                ).model_dump_json()
                continue
            fault = str(breach)
        row.schedule_json = None
        report_fallback(db, row, offer.earliest_start, "invalid_schedule", fault)


def _schedule_to_run(
    offer: FlexOffer, assignment: Assignment, running_json: str | None
) -> Schedule:
    """An activation within a slice sets the power for the rest of it, not the slice's mean."""
    schedule, activation = assignment.schedule, assignment.activation
    t = (activation.start - schedule.start) // offer.step if activation else -1
    if not activation or schedule.modes or not 0 <= t < offer.slices:
        return schedule
    energy_kwh, least = (
        schedule.energy_kwh.copy(),
        np.broadcast_to(offer.min_energy_kwh, offer.slices),
    )
    if running_json:  # An activation of the next slice must not end this one's.
        energy_kwh[:t] = Schedule.model_validate_json(running_json).energy_kwh[:t]
    energy_kwh[t] = np.clip(activation.pace_kwh, least[t], offer.max_energy_kwh[t])
    return Schedule(start=schedule.start, energy_kwh=energy_kwh)


def report_fallback(
    db: Session, row: OfferRow, start: datetime, cause: FallbackCause, detail: str
) -> None:
    """Queue a notice to the manager: one for each offer and cause."""
    if cause not in row.causes:
        row.causes = [*row.causes, cause]
        db.add(
            FallbackRow(
                site_id=row.site_id,
                device_id=row.device_id,
                offer_id=row.id,
                start=start,
                cause=cause,
                detail=detail[:500],
            )
        )


def withdraw_offers(
    db: Session, device: DeviceRow, now: datetime, why: str, cause: FallbackCause = "device_fault"
) -> None:
    own = select(OfferRow).filter_by(site_id=device.site_id, device_id=device.id)
    for row in db.scalars(own.where(OfferRow.until > now)):
        if row.stage is Stage.ACCEPTED and row.since <= now:
            report_fallback(db, row, now, cause, why)
        if row.stage in (Stage.UNSENT, Stage.ACCEPTED):
            row.stage, row.reason = Stage.WITHDRAWING, why
        row.until = now
