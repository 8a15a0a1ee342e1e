"""Erase a site. Every table with a `site_id` loses that site's rows."""

from datetime import datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from foa.core.tables import DeviceRow, FallbackRow, OfferRow, ReadingRow, SiteRow, Stage, Table
from servicekit.errors import Conflict
from servicekit.personal_data import Person


def person(site: SiteRow) -> Person:
    return Person(Table.metadata, {"site_id": site.id}, site.pseudonym)


def require_nothing_pending(db: Session, site: SiteRow) -> None:
    """Else the manager would count on its offers, and never pay for its last readings."""
    if device_id := db.scalar(select(DeviceRow.id).filter_by(site_id=site.id).limit(1)):
        raise Conflict(
            f'the site has the device "{device_id}"; delete it first, or pass force=true',
            code="site_has_devices",
        )
    unsent = (
        select(OfferRow.number).filter_by(stage=Stage.WITHDRAWING),
        select(ReadingRow.number).filter_by(sent=False),
        select(FallbackRow.number).filter_by(sent=False),
    )
    if any(db.scalar(query.filter_by(site_id=site.id).limit(1)) for query in unsent):
        raise Conflict(
            "the manager has yet to get the site's last messages; wait, or pass force=true",
            code="messages_unsent",
        )


def erase(db: Session, site: SiteRow, now: datetime) -> None:
    leaving = person(site)
    leaving.delete_rows(db)
    leaving.revoke_tokens(db, "site_id", now)
    db.delete(site)
