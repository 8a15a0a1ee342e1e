"""Take a GOFLEX agent's offers, and hand it each new schedule once."""

from datetime import datetime
from typing import Any
from uuid import UUID

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer import FlexOffer, InputError
from flexoffer.formats.dialects.documents import read_offers
from flexoffer.formats.dialects.node import Node
from flexoffer.formats.dialects.profile import slice_nodes
from flexoffer.formats.dialects.writing import schedule_json
from fman.views.goflex.cell import Cell
from fman.views.goflex.measurements import WHOLE_METER
from fman.views.goflex.tables import PolledOfferRow


def read_offer(body: dict[str, Any]) -> FlexOffer:
    message = Node(body)
    if message.get("state").text() != "Initial":
        raise InputError("a new offer is Initial", field="state")
    try:
        UUID(message.get("id").text())
    except ValueError:
        raise InputError("is not a UUID", field="id") from None
    (offer,), _ = read_offers([body], "goflex")
    if (offer.slices, offer.slice_minutes) != (len(slice_nodes(message)), 15):
        raise InputError(
            "each slice must last one interval of 900 s", field="flexOfferProfileConstraints"
        )
    return offer.model_copy(update={"device_id": offer.device_id or WHOLE_METER})


def take_offer(db: Session, cell_id: str, offer: FlexOffer, now: datetime) -> None:
    cell = Cell(db, cell_id, now, lock=True)
    if offer.prosumer_id is None:
        raise InputError("names no user", field="offeredById")
    # An agent that moves here registered its users with its old manager, and never does again.
    cell.add_user(offer.prosumer_id)
    number, until = cell.receive(offer), offer.earliest_start + offer.time_flexibility
    db.add(PolledOfferRow(cell_id=cell_id, offer_number=number, sent_version=0, until=until))


def new_schedules(db: Session, cell_id: str, now: datetime) -> dict[str, Any]:
    """The unsent schedules by offer id. The agent drops any that has begun or breaks a bound."""
    cell, polled, news = Cell(db, cell_id, now, lock=True), {}, {}
    for row in db.scalars(select(PolledOfferRow).filter_by(cell_id=cell_id)):
        if row.until <= now:
            db.delete(row)
        else:
            polled[row.offer_number] = row
    sent = {number: row.sent_version for number, row in polled.items()}
    for number, version, offer, schedule in cell.assigned(sent) if sent else ():
        polled[number].sent_version = version
        if schedule.start > now:
            energy = np.clip(schedule.energy_kwh, offer.min_energy_kwh, offer.max_energy_kwh)
            news[offer.id] = schedule_json(schedule.start, energy, "goflex") | {"updateId": version}
    return news
