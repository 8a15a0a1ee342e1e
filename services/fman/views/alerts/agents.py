"""Alerts about agents and devices. Each looks at a bounded number of rows."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from flexoffer import Status
from flexoffer.timegrid import stamp
from fman.core.cells.tables import CellRow
from fman.core.fallbacks.tables import FallbackRow
from fman.core.offers.tables import OfferRow
from fman.core.prosumers.silence import SILENT_PERIODS, select_silent
from fman.views.alerts.schemas import Alert

_LOOKED_AT, _NAMED = 1000, 5
# An owner's "not now" is no fault.
_FAULTS = {
    "invalid_schedule": "the schedule was invalid",
    "late_schedule": "the schedule came late",
    "comfort": "comfort was at risk",
    "device_fault": "the device had a fault",
}


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def silent_agents(db: Session, cell: CellRow, now: datetime) -> Iterator[Alert]:
    if silent := db.scalars(select_silent(cell, now).limit(_LOOKED_AT)).all():
        who = ("at least " if len(silent) == _LOOKED_AT else "") + counted(len(silent), "prosumer")
        names = ", ".join(silent[:_NAMED]) + (" and others" if len(silent) > _NAMED else "")
        detail = f"{who} sent no offer or reading since {stamp(_lately(cell, now))}: {names}"
        yield Alert(kind="silent_agents", severity="warning", detail=detail)


def rejected_offers(db: Session, cell: CellRow, now: datetime) -> Iterator[Alert]:
    newest = select(OfferRow.number, OfferRow.status, OfferRow.received_at, OfferRow.reason)
    newest = newest.filter_by(cell_id=cell.id).order_by(OfferRow.number.desc())
    offers = newest.limit(_LOOKED_AT).subquery().c
    lately = offers.received_at >= _lately(cell, now)
    rejected = select(offers.reason).where(lately, offers.status == Status.REJECTED)
    if reasons := db.scalars(rejected.order_by(offers.number.desc())).all():
        among = counted(db.scalars(select(func.count()).where(lately)).one(), "offer")
        detail = f"{len(reasons):,} of the last {among}; the latest reason: {reasons[0]}"
        yield Alert(kind="rejected_offers", severity="warning", detail=detail)


def fallbacks(db: Session, cell: CellRow, now: datetime) -> Iterator[Alert]:
    row, since = FallbackRow, _lately(cell, now)
    newest = select(row.prosumer_id, row.device_id, row.cause, row.received_at)
    newest = newest.filter_by(cell_id=cell.id).order_by(row.number.desc())
    notices = newest.limit(_LOOKED_AT).subquery()
    lately = db.execute(select(notices).where(notices.c.received_at >= since)).all()
    devices = sorted({(n.cause, n.prosumer_id, n.device_id or "") for n in lately})
    for cause, number in Counter(each[0] for each in devices if each[0] in _FAULTS).most_common():
        names = [f"{owner}/{device}".rstrip("/") for own, owner, device in devices if own == cause]
        who = ("at least " if len(lately) == _LOOKED_AT else "") + counted(number, "device")
        detail = f"{who} since {stamp(since)}, as {_FAULTS[cause]}: {', '.join(names[:_NAMED])}"
        more = " and others" if number > _NAMED else ""
        yield Alert(kind="fallbacks", severity="warning", detail=detail + more)


def _lately(cell: CellRow, now: datetime) -> datetime:
    return now - SILENT_PERIODS * cell.settings.period
