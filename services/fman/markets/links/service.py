"""Store a cell's links, and call a peer while noting whether that worked."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sqlalchemy.orm import Session

from fman.core.cells.service import find_cell
from fman.markets.links.tables import LinkRow, Peer
from servicekit.client import CallError, ServiceClient
from servicekit.errors import NotFound
from servicekit.service import Service

# Short, because plans wait in the same thread.
TIMEOUT_SECONDS = 10


def find_link(db: Session, cell_id: str, peer: Peer) -> LinkRow:
    link = db.get(LinkRow, (find_cell(db, cell_id).id, peer))
    if link is None:
        raise NotFound(f"the cell has no {peer}", code="link_not_found")
    return link


def shown(link: LinkRow) -> dict[str, Any]:
    return {**link.document, "last_contact": link.last_contact, "problem": link.problem}


def save_link(
    db: Session, cell_id: str, peer: Peer, document: dict[str, Any], token: str
) -> LinkRow:
    link = db.get(LinkRow, (cell_id, peer)) or LinkRow(cell_id=cell_id, peer=peer)
    link.document, link.token, link.tried_at, link.cursor = document, token, None, "0"
    db.add(link)
    return link


@contextmanager
def contact(service: Service, link: LinkRow) -> Iterator[ServiceClient]:
    """A call that fails ends the block, and becomes the link's `problem`."""
    problem = None
    try:
        with ServiceClient(link.document["url"], link.token, TIMEOUT_SECONDS) as client:
            yield client
    except CallError as error:
        problem = str(error)
    with service.database.write() as db:
        if stored := db.get(LinkRow, (link.cell_id, link.peer)):
            stored.tried_at, stored.problem = service.clock.now(), problem
            if problem is None:
                stored.last_contact = stored.tried_at
