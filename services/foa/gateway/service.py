"""Check and store the offers and readings that an outside energy manager posts."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from pydantic import TypeAdapter, ValidationError
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from flexoffer import FlexOffer, InputError, Schedule, Status, check_schedule
from flexoffer.errors import quoted
from flexoffer.fields import Key
from flexoffer.timegrid import stamp
from foa.core.metering import slice_start
from foa.core.tables import OfferRow, ReadingRow, Stage
from foa.gateway.schemas import GatewayOffer, GatewayReading
from foa.sites.service import find_site
from servicekit.errors import Conflict, NotFound

IN_FORCE = (Stage.UNSENT, Stage.ACCEPTED)
# So that a full post of offers to the manager stays under its limit on a body.
_MAX_OFFER_BYTES = 2**17
_MAX_OFFERS_IN_FORCE = 1000
_MAX_ID_LENGTH = 63
_KEY: TypeAdapter[str] = TypeAdapter(Key)


def require_gateway(db: Session, site_id: str) -> None:
    if find_site(db, site_id).control != "gateway":
        raise Conflict('this is for a site with "control": "gateway"', code="not_a_gateway")


def find_offer(db: Session, site_id: str, offer_id: str) -> OfferRow:
    require_gateway(db, site_id)
    if row := _stored(db, site_id, offer_id):
        return row
    raise NotFound(f"the site has no offer {quoted(offer_id)}", code="offer_not_found")


def store_offer(db: Session, site_id: str, offer: FlexOffer, now: datetime) -> OfferRow:
    """Queue the offer for the manager. The same offer again changes nothing."""
    require_gateway(db, site_id)
    device_id = _require_usable(offer, site_id)
    ours = {"id": _id_in_cell(site_id, offer.id), "prosumer_id": site_id}
    text = offer.model_copy(update=ours).model_dump_json(exclude_none=True)
    if known := _stored(db, site_id, offer.id):
        if known.offer_json != text:
            raise Conflict(
                f'another offer with the id "{offer.id}" was posted before',
                field="id",
                code="id_in_use",
            )
        return known
    if len(text) > _MAX_OFFER_BYTES:
        raise InputError(f"the offer takes {len(text)} bytes; the limit is {_MAX_OFFER_BYTES}")
    if now > offer.acceptance_deadline:
        raise InputError(
            f"it had to be accepted by {stamp(offer.acceptance_deadline)}", code="too_late"
        )
    in_force = select(func.count()).where(
        OfferRow.site_id == site_id, OfferRow.until > now, OfferRow.stage.in_(IN_FORCE)
    )
    if db.execute(in_force).scalar_one() >= _MAX_OFFERS_IN_FORCE:
        raise Conflict(
            f"the site already has {_MAX_OFFERS_IN_FORCE} offers in force", code="too_many_offers"
        )
    row = OfferRow(
        site_id=site_id,
        device_id=device_id,
        id=ours["id"],
        stage=Stage.UNSENT,
        since=offer.earliest_start,
        until=offer.latest_end,
        offer_json=text,
        version=0,
    )
    db.add(row)
    return row


def withdraw(row: OfferRow, now: datetime) -> None:
    if row.stage not in IN_FORCE:
        return
    deadline = FlexOffer.model_validate_json(row.offer_json).assignment_deadline
    if row.stage is Stage.ACCEPTED and now >= deadline:
        raise Conflict(
            f"it has been binding since {stamp(deadline)}; post a fallback instead",
            code="offer_binding",
        )
    row.stage, row.reason, row.until = Stage.WITHDRAWING, "its energy manager withdrew it", now


def store_readings(
    db: Session, site_id: str, readings: Sequence[GatewayReading], now: datetime
) -> None:
    """All or none. A repeat is dropped, and another value for a slice goes on as a correction."""
    require_gateway(db, site_id)
    starts = {reading.start for reading in readings}
    nearby = select(ReadingRow).filter_by(site_id=site_id).where(ReadingRow.start.in_(starts))
    known = {
        (row.device_id, row.start): (row.slice_minutes, row.energy_kwh)
        for row in db.scalars(nearby.order_by(ReadingRow.number))
    }
    for index, reading in enumerate(readings):
        start, step = reading.start, timedelta(minutes=reading.slice_minutes)
        if slice_start(start, step) != start:
            raise InputError(
                f"is not on the {reading.slice_minutes}-minute grid",
                field=f"readings[{index}].start",
            )
        if start > now:
            raise InputError(f"{stamp(start)} is in the future", field=f"readings[{index}].start")
        key, value = (reading.device_id, start), (reading.slice_minutes, reading.energy_kwh)
        if known.get(key) != value:
            known[key] = value
            db.add(ReadingRow(site_id=site_id, **reading.model_dump()))


def view(row: OfferRow) -> GatewayOffer:
    return GatewayOffer(
        offer_id=row.id.removeprefix(_id_in_cell(row.site_id, "")),
        device_id=row.device_id,
        stage=row.stage,
        reason=row.reason,
        since=row.since,
        until=row.until,
        version=row.version,
        source="assignment" if row.schedule_json else "default",
        schedule=Schedule.model_validate_json(row.schedule_json)
        if row.schedule_json
        else FlexOffer.model_validate_json(row.offer_json).default_schedule,
    )


def _id_in_cell(site_id: str, offer_id: str) -> str:
    """Two sites' energy managers may well choose the same id."""
    return f"{site_id}:{offer_id}"


def _stored(db: Session, site_id: str, offer_id: str) -> OfferRow | None:
    return db.scalar(select(OfferRow).filter_by(id=_id_in_cell(site_id, offer_id)))


def _require_usable(offer: FlexOffer, site_id: str) -> str:
    """Returns the id of the device."""
    for name in ("id", "device_id"):
        try:
            fits = len(_KEY.validate_python(getattr(offer, name))) <= _MAX_ID_LENGTH
        except ValidationError:
            fits = False
        if not fits:
            raise InputError(
                f"needs 1 to {_MAX_ID_LENGTH} letters, digits, dots, dashes or underscores",
                field=name,
            )
    if offer.prosumer_id not in (None, site_id):
        raise InputError(
            f'must be left out, or be the site\'s id, "{site_id}"', field="prosumer_id"
        )
    if offer.status is not Status.OFFERED:
        raise InputError(f"a new offer is {Status.OFFERED}, not {offer.status}", field="status")
    if breach := check_schedule(offer, offer.default_schedule):
        raise InputError(f"breaks {breach}", field="default_schedule")
    return str(offer.device_id)
