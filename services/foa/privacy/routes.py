"""Routes to export and to erase all data of a site."""

from itertools import chain
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response

from flexoffer.fields import Key
from foa.access import OWNERS
from foa.core.tables import SiteRow
from foa.privacy.erasure import erase, person, require_nothing_pending
from foa.sites.service import find_site
from servicekit import audit
from servicekit.auth import allow
from servicekit.personal_data import EXPORT_REPLY, as_download, records
from servicekit.service import CurrentService

router = APIRouter(prefix="/sites/{site_id}", tags=["privacy"])

_EXPORTERS = Depends(allow("owner", audit_reads=True))


@router.get("/export", dependencies=[_EXPORTERS], responses=EXPORT_REPLY)
def export_site(site_id: Key, service: CurrentService) -> Response:
    """All that the agent has stored about the site, as one JSON file."""
    with service.database.read() as db:
        own = person(find_site(db, site_id)).sections(db)
        sections = chain([("sites", records(db, SiteRow, id=site_id))], own)
        return as_download(sections, site_id, service.clock.now())


@router.delete("", status_code=204, dependencies=[OWNERS])
def erase_site(
    site_id: Key,
    service: CurrentService,
    force: Annotated[bool, Query(description="Even with devices, or unsent messages.")] = False,
) -> None:
    """Delete the site and all its data for good. What the manager holds is erased there."""
    with service.database.write() as db:
        site = find_site(db, site_id)
        if not force:
            require_nothing_pending(db, site)
        audit.note(pseudonym=site.pseudonym)
        erase(db, site, service.clock.now())
    service.callers.forget()
