"""The routes by which an outside energy manager posts offers and fetches schedules."""

from fastapi import APIRouter
from sqlalchemy import select

from flexoffer import FlexOffer
from flexoffer.fields import Key
from flexoffer.messages import Fallback
from foa.access import OWNERS
from foa.core.offers import report_fallback
from foa.core.tables import OfferRow, Stage
from foa.gateway.schemas import GatewayOffer, GatewayReadings
from foa.gateway.service import (
    IN_FORCE,
    find_offer,
    require_gateway,
    store_offer,
    store_readings,
    view,
    withdraw,
)
from servicekit.errors import Conflict
from servicekit.paging import Page, Paging
from servicekit.service import CurrentService

router = APIRouter(prefix="/sites/{site_id}/gateway", tags=["gateway"], dependencies=[OWNERS])


@router.post("/offers", status_code=202)
def post_gateway_offer(site_id: Key, offer: FlexOffer, service: CurrentService) -> GatewayOffer:
    """It goes to the manager at the next step. Posting it again changes nothing."""
    with service.database.write() as db:
        return view(store_offer(db, site_id, offer, service.clock.now()))


@router.get("/offers/{offer_id}")
def get_gateway_offer(site_id: Key, offer_id: Key, service: CurrentService) -> GatewayOffer:
    with service.database.read() as db:
        return view(find_offer(db, site_id, offer_id))


@router.delete("/offers/{offer_id}")
def withdraw_gateway_offer(site_id: Key, offer_id: Key, service: CurrentService) -> GatewayOffer:
    """Possible until the offer's assignment deadline."""
    with service.database.write() as db:
        row = find_offer(db, site_id, offer_id)
        withdraw(row, service.clock.now())
        return view(row)


@router.get("/schedules")
def list_gateway_schedules(
    site_id: Key, paging: Paging, service: CurrentService, device_id: Key | None = None
) -> Page[GatewayOffer]:
    """What to run now and later, for every offer in force. Reading consumes nothing."""
    query = select(OfferRow).filter_by(site_id=site_id).where(OfferRow.stage.in_(IN_FORCE))
    query = query.where(OfferRow.until > service.clock.now(), OfferRow.until > OfferRow.since)
    query = query.filter_by(device_id=device_id) if device_id else query
    with service.database.read() as db:
        require_gateway(db, site_id)
        return paging.fetch(db, query, OfferRow.number, view)


@router.post("/readings", status_code=204)
def post_gateway_readings(site_id: Key, body: GatewayReadings, service: CurrentService) -> None:
    """They are stored, and go to the manager when it can be reached."""
    with service.database.write() as db:
        store_readings(db, site_id, body.readings, service.clock.now())


@router.post("/fallbacks", status_code=204)
def post_gateway_fallback(site_id: Key, fallback: Fallback, service: CurrentService) -> None:
    """Tell the manager that a device does not follow its schedule: once for each cause."""
    with service.database.write() as db:
        row = find_offer(db, site_id, fallback.offer_id)
        if row.stage is not Stage.ACCEPTED:
            raise Conflict(
                f"the offer is {row.stage}, so the manager does not count on it",
                code="offer_not_accepted",
            )
        report_fallback(db, row, fallback.start, fallback.cause, fallback.detail)
