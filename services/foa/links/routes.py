from datetime import datetime

from fastapi import APIRouter
from sqlalchemy import select

from flexoffer.fields import Key, Model
from flexoffer.messages import Reply
from foa.access import ADMINS
from foa.links.tables import LinkRow
from servicekit.errors import NotFound
from servicekit.links import ServiceToken, ServiceUrl
from servicekit.paging import Page, Paging
from servicekit.service import Running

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


@router.get("")
def list_links(paging: Paging, service: Running) -> Page[Link]:
    with service.database.read() as db:
        return paging.fetch(db, select(LinkRow), LinkRow.id, _view)


@router.put("/{link_id}")
def put_link(link_id: Key, settings: LinkSettings, service: Running) -> Link:
    """Connect the agent to a cell, or replace the address or the token."""
    with service.database.write() as db:
        row, url = db.get(LinkRow, link_id) or LinkRow(id=link_id), str(settings.url)
        if (row.url, row.cell_id) != (url, settings.cell_id):
            row.cursor = row.last_contact = row.last_prices = None
        row.url, row.cell_id, row.token, row.problem = url, settings.cell_id, settings.token, None
        db.add(row)
        return _view(row)


@router.get("/{link_id}")
def get_link(link_id: Key, service: Running) -> Link:
    with service.database.read() as db:
        if row := db.get(LinkRow, link_id):
            return _view(row)
    raise NotFound(f'there is no link "{link_id}"')


def _view(row: LinkRow) -> Link:
    return Link.model_validate(row, from_attributes=True)
