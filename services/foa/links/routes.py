"""Routes to add, list and remove links to managers."""

from datetime import datetime

from fastapi import APIRouter
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from flexoffer.fields import Key, Model
from flexoffer.messages import Reply
from foa.access import ADMINS
from foa.core.tables import LinkRow, SiteRow, WeatherRow, cell_weather_id
from servicekit.errors import Conflict, NotFound
from servicekit.links import ServiceToken, ServiceUrl
from servicekit.paging import Page, Paging
from servicekit.service import CurrentService

router = APIRouter(prefix="/links", tags=["links"], dependencies=[ADMINS])


class LinkSettings(Model):
    url: ServiceUrl
    """The manager's address."""
    cell_id: Key
    token: ServiceToken
    """An agent's token for that cell. It is never shown again."""


class Link(Reply):
    id: Key
    url: str
    cell_id: Key
    last_contact: datetime | None
    problem: str | None
    """Why the last exchange failed, or why nothing can be offered."""
    problem_code: str | None = None
    """`manager_unreachable`, `token_refused`, `token_not_allowed`, `cell_not_found`,
    `manager_error`, `unusable_weather` or `no_prices`."""


@router.get("")
def list_links(paging: Paging, service: CurrentService) -> Page[Link]:
    with service.database.read() as db:
        return paging.fetch(db, select(LinkRow), LinkRow.id, _view)


@router.put("/{link_id}")
def put_link(link_id: Key, settings: LinkSettings, service: CurrentService) -> Link:
    """Connect the agent to a cell, or replace the address or the token."""
    with service.database.write() as db:
        row, url = db.get(LinkRow, link_id) or LinkRow(id=link_id), str(settings.url)
        if (row.url, row.cell_id) != (url, settings.cell_id):
            row.cursor = row.last_contact = row.last_prices = None
        row.url, row.cell_id, row.token = url, settings.cell_id, settings.token
        row.problem = row.problem_code = None
        db.add(row)
        return _view(row)


@router.get("/{link_id}")
def get_link(link_id: Key, service: CurrentService) -> Link:
    with service.database.read() as db:
        return _view(_find(db, link_id))


@router.delete("/{link_id}", status_code=204)
def delete_link(link_id: Key, service: CurrentService) -> None:
    """Refused while a site uses it. Its token stays valid until the manager revokes it."""
    with service.database.write() as db:
        row = _find(db, link_id)
        users = select(SiteRow.id).filter_by(link_id=link_id).order_by(SiteRow.id)
        if site_id := db.scalar(users.limit(1)):
            raise Conflict(
                f'the site "{site_id}" uses this link; give it another, or delete it first',
                code="link_in_use",
            )
        db.execute(delete(WeatherRow).filter_by(id=cell_weather_id(link_id)))
        db.delete(row)


def _find(db: Session, link_id: str) -> LinkRow:
    if row := db.get(LinkRow, link_id):
        return row
    raise NotFound(f'there is no link "{link_id}"', code="link_not_found")


def _view(row: LinkRow) -> Link:
    return Link.model_validate(row, from_attributes=True)
