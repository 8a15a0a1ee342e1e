"""The route that reads offers from a file, in any dialect."""

from collections.abc import Sequence
from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Query
from pydantic import TypeAdapter
from sqlalchemy.orm import Session

from flexoffer import FlexOffer, InputError, Status
from flexoffer.fields import Key
from flexoffer.formats.dialects.documents import read_offers
from flexoffer.formats.dialects.vocabulary import Note
from flexoffer.formats.json_file import parse_json
from flexoffer.formats.text import decode
from flexoffer.messages import Reply
from fman.core.access import Operator
from fman.core.cells.service import find_cell
from fman.core.offers.intake import Arrival, Intake
from fman.core.offers.tables import OfferRow
from fman.core.prosumers.service import KnownProsumers
from fman.core.prosumers.tables import ProsumerRow
from servicekit.auth import Caller
from servicekit.errors import Refusal
from servicekit.pseudonyms import refuse_pseudonym
from servicekit.service import CurrentService
from servicekit.uploads import TAKES_FILE, File, PreviewQuery, reading_file, write_unless_preview

router = APIRouter(prefix="/cells/{cell_id}/offers", tags=["offers"])

MAX_OFFERS = 5_000
"""The cell is locked while they are judged."""
_NOTES_SHOWN = 20
_KEY: TypeAdapter[str] = TypeAdapter(Key)
_FOR_THE_AGENT = "a fleet of devices goes to its site in the agent's console (FOA)"


class OffersQuery(PreviewQuery):
    prosumer_id: Key | None = None
    """For offers that name none."""
    add_prosumers: bool = False
    """Add the prosumers that the cell lacks, instead of refusing their offers."""


class RefusedOffer(Reply):
    id: str
    prosumer_id: str | None
    reason: str


class OffersUpload(Reply):
    stored: bool
    accepted: int
    start: datetime | None
    """Of the accepted offers, as is `end`."""
    end: datetime | None
    refused: list[RefusedOffer]
    added_prosumers: int
    note_count: int
    notes: list[str]
    """What reading another dialect lost or assumed. The first twenty."""


@router.post("/upload", openapi_extra=TAKES_FILE)
def upload_offers(
    cell_id: Key,
    file: File,
    query: Annotated[OffersQuery, Query()],
    caller: Operator,
    service: CurrentService,
) -> OffersUpload:
    """Store the offers that the cell accepts. The others can be put right and sent again."""
    with reading_file():
        offers, notes = _read(file, query.prosumer_id)
    arrivals = [Arrival(offer) for offer in offers]
    with write_unless_preview(service.database, query) as db:
        cell = find_cell(db, cell_id, lock=True)
        added = _add_prosumers(db, cell.id, offers) if query.add_prosumers else 0
        with Intake(db, cell, arrivals, service.clock.now(), from_agents=False) as intake:
            outcomes = [_received(intake, arrival, caller) for arrival in arrivals]
            intake.leave_out_rejected()
        # Only now, since a later offer of the file may have replaced an earlier one.
        judged = list(zip(offers, map(_reason, outcomes), strict=True))
    accepted = [offer for offer, reason in judged if not reason]
    return OffersUpload(
        stored=not query.preview,
        accepted=len(accepted),
        start=min((offer.earliest_start for offer in accepted), default=None),
        end=max((offer.latest_end for offer in accepted), default=None),
        refused=[
            RefusedOffer(id=offer.id, prosumer_id=offer.prosumer_id, reason=reason)
            for offer, reason in judged
            if reason
        ],
        added_prosumers=added,
        note_count=len(notes),
        notes=[str(note) for note in notes[:_NOTES_SHOWN]],
    )


def _read(file: bytes, owner: str | None) -> tuple[list[FlexOffer], list[Note]]:
    try:
        document = parse_json(decode(file))
    except InputError as error:
        raise InputError(f"{error}. FlexOffers are JSON; {_FOR_THE_AGENT}") from None
    if _lists_devices(document):
        raise InputError(f"holds devices, and a cell takes only FlexOffers; {_FOR_THE_AGENT}")
    offers, notes = read_offers(document)
    if len(offers) > MAX_OFFERS:
        raise InputError(f"has {len(offers):,} offers, and one upload takes {MAX_OFFERS:,}")
    owned = [o if o.prosumer_id else o.model_copy(update={"prosumer_id": owner}) for o in offers]
    return owned, notes


def _lists_devices(document: Any) -> bool:
    if not isinstance(document, list):
        return isinstance(document, dict) and "devices" in document
    # A foreign offer may have a type too, but each has a start.
    first = document[0] if document and isinstance(document[0], dict) else {}
    return "type" in first and "startbeforetime" not in map(str.lower, first)


def _add_prosumers(db: Session, cell_id: str, offers: Sequence[FlexOffer]) -> int:
    named = {offer.prosumer_id for offer in offers if offer.prosumer_id}
    register = KnownProsumers(db, cell_id, named)
    new = [name for name in sorted(named) if name not in register and _may_be_an_id(name)]
    db.add_all(ProsumerRow(cell_id=cell_id, prosumer_id=name) for name in new)
    db.flush()
    return len(new)


def _may_be_an_id(name: str) -> bool:
    try:
        refuse_pseudonym("prosumer_id", _KEY.validate_python(name))
    except ValueError:
        return False
    return True


def _received(intake: Intake, arrival: Arrival, caller: Caller) -> OfferRow | str:
    try:
        return intake.receive(arrival, caller)
    except (Refusal, InputError) as error:
        return str(error)


def _reason(outcome: OfferRow | str) -> str | None:
    if isinstance(outcome, str):
        return outcome
    if outcome.status is Status.WITHDRAWN:
        successor = outcome.replaced_by
        return f'the offer "{successor}" replaces it' if successor else "it was withdrawn"
    return outcome.reason
