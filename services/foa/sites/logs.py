"""Routes that list a site's commands, readings and offers, oldest first."""

from datetime import datetime
from typing import TypeVar

from fastapi import APIRouter
from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from flexoffer import FlexOffer, Schedule
from flexoffer.fields import Key
from flexoffer.messages import Reply
from foa.access import OWNERS
from foa.core.tables import CommandRow, OfferRow, ReadingRow, Stage
from foa.sites.service import find_site
from servicekit.paging import Page, Paging
from servicekit.service import CurrentService

router = APIRouter(prefix="/sites/{site_id}", tags=["logs"], dependencies=[OWNERS])
Row = TypeVar("Row")


class Logged(Reply, from_attributes=True):
    device_id: str


class LoggedCommand(Logged):
    """With no mode and no power, it returns the device to unsteered."""

    start: datetime
    until: datetime | None
    """When the device drops it by itself, unless another comes first."""
    mode: str | None
    contacts: str | None
    """The SG-Ready contacts, such as `1:0`."""
    power_kw: float | None
    reason: str
    error: str | None
    """Why the driver could not send it. Retries that fail alike are not listed."""
    dry_run: bool
    """If so, it was not sent."""


class LoggedReading(Logged):
    start: datetime
    slice_minutes: int
    energy_kwh: float
    level: float | None
    """At the slice's end. A gateway's readings have none."""
    sent: bool
    """Whether the manager has been sent it."""


class LoggedOffer(Logged):
    stage: Stage
    reason: str | None
    since: datetime
    until: datetime
    """It governs the device from `since` to this."""
    fallbacks: list[str]
    offer: FlexOffer
    schedule: Schedule | None
    """The verified assignment. Without one, the default runs."""


@router.get("/commands")
def list_commands(
    site_id: Key, paging: Paging, service: CurrentService, device_id: Key | None = None
) -> Page[LoggedCommand]:
    with service.database.read() as db:
        query = _of_site(db, select(CommandRow), site_id, device_id)
        return paging.fetch(db, query, CommandRow.number, LoggedCommand.model_validate)


@router.get("/readings")
def list_readings(
    site_id: Key, paging: Paging, service: CurrentService, device_id: Key | None = None
) -> Page[LoggedReading]:
    with service.database.read() as db:
        query = _of_site(db, select(ReadingRow), site_id, device_id)
        return paging.fetch(db, query, ReadingRow.number, LoggedReading.model_validate)


@router.get("/offers")
def list_offers(
    site_id: Key, paging: Paging, service: CurrentService, device_id: Key | None = None
) -> Page[LoggedOffer]:
    with service.database.read() as db:
        query = _of_site(db, select(OfferRow), site_id, device_id)
        return paging.fetch(db, query, OfferRow.number, _offer_view)


def _of_site(db: Session, query: Select[Row], site_id: str, device_id: str | None) -> Select[Row]:
    query = query.filter_by(site_id=find_site(db, site_id).id)
    return query.filter_by(device_id=device_id) if device_id else query


def _offer_view(row: OfferRow) -> LoggedOffer:
    return LoggedOffer(
        device_id=row.device_id,
        stage=row.stage,
        reason=row.reason,
        since=row.since,
        until=row.until,
        fallbacks=row.causes,
        offer=FlexOffer.model_validate_json(row.offer_json),
        schedule=Schedule.model_validate_json(row.schedule_json) if row.schedule_json else None,
    )
