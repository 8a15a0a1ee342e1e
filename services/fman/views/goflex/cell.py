"""Everything that the GOFLEX routes ask of the rest of FMAN."""

from collections.abc import Collection, Iterator, Sequence
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import NamedTuple
from zoneinfo import ZoneInfo

from pydantic import TypeAdapter, ValidationError
from sqlalchemy import select
from sqlalchemy.orm import Session, undefer_group

from flexoffer import FlexOffer, InputError, Schedule, Status, TimeGrid
from flexoffer.errors import quoted
from flexoffer.fields import Key
from flexoffer.messages import Reading
from fman.core.cells.service import find_cell
from fman.core.contracts.schemas import Contract
from fman.core.contracts.service import Contracts
from fman.core.ledger.accounts import PROSUMER
from fman.core.offers.intake import Arrival, Intake
from fman.core.offers.tables import CONTENT, OfferRow
from fman.core.prosumers.tables import ProsumerRow
from fman.core.readings.service import MeterLog
from fman.settlement.meters import load_meters
from fman.settlement.offers import NEVER_IN_FORCE
from fman.settlement.statements.service import load_statement
from servicekit import audit
from servicekit.auth import Caller
from servicekit.errors import NotFound
from servicekit.pseudonyms import refuse_pseudonym

_KEY = TypeAdapter(Key)


class Assigned(NamedTuple):
    number: int
    version: int
    offer: FlexOffer
    schedule: Schedule


class Billable(NamedTuple):
    offer: FlexOffer
    contract: Contract | None
    schedule: Schedule | None
    metered_kwh: list[Decimal | None] | None
    """For each slice of the schedule, once that has ended."""


class Cell:
    def __init__(self, db: Session, cell_id: str, now: datetime, *, lock: bool = False) -> None:
        self._db, self._row, self._now = db, find_cell(db, cell_id, lock=lock), now
        self._agent = Caller("agent", {"cell_id": cell_id})

    def users(self) -> Sequence[str]:
        query = select(ProsumerRow.prosumer_id).filter_by(cell_id=self._row.id, erased_at=None)
        return self._db.scalars(query.order_by(ProsumerRow.prosumer_id)).all()

    def add_user(self, name: str) -> bool:
        """Add a prosumer. False if the cell has it already."""
        try:
            refuse_pseudonym("user", _KEY.validate_python(name))
        except ValidationError:
            rule = "up to 64 letters, digits, dots, hyphens and underscores"
            raise InputError(f"the user {quoted(name)} must be named by {rule}") from None
        if self._db.get(ProsumerRow, (self._row.id, name)):
            return False
        self._db.add(row := ProsumerRow(cell_id=self._row.id, prosumer_id=name))
        self._db.flush()
        ids = {"cell_id": row.cell_id, audit.PSEUDONYM: row.pseudonym}
        audit.record(self._db, "goflex_register", ids, self._now)
        return True

    def receive(self, offer: FlexOffer) -> int:
        """The offer's number. One that the cell rejects raises, so that it is not stored."""
        if self._db.scalar(select(OfferRow.number).filter_by(cell_id=self._row.id, id=offer.id)):
            raise InputError(f'an offer with the id "{offer.id}" was posted before', field="id")
        arrival = Arrival(offer)
        with Intake(self._db, self._row, [arrival], self._now) as intake:
            row = intake.receive(arrival, self._agent)
            if row.reason:
                raise InputError(row.reason)
        return row.number

    def assigned(self, sent_versions: dict[int, int]) -> Iterator[Assigned]:
        """The offers, given by number, that have a schedule of a later version than was sent."""
        own = select(OfferRow).filter_by(cell_id=self._row.id, status=Status.ASSIGNED)
        for row in self._db.scalars(own.where(OfferRow.number >= min(sent_versions, default=0))):
            is_news = row.version > sent_versions.get(row.number, row.version)
            if is_news and (schedule := row.read_schedule()):
                yield Assigned(row.number, row.version, row.read_offer(), schedule)

    def record(self, readings: Collection[Reading]) -> None:
        log = MeterLog(self._db, self._row, self._agent, list(readings), self._now)
        for reading in readings:
            log.record(reading)

    def contract(self, user: str) -> Contract | None:
        self._require_user(user)
        return Contracts(self._db, self._row.id, [user]).covering(user, self._now)

    def billable(self, user: str, year: int, month: int) -> Iterator[Billable]:
        """The offers that arrived in the month. A withdrawn one counts for nothing."""
        self._require_user(user)
        start = datetime(year, month, 1, tzinfo=ZoneInfo(self._row.settings.timezone))
        end = (start + timedelta(days=31)).replace(day=1)
        query = select(OfferRow).filter_by(cell_id=self._row.id, prosumer_id=user)
        query = query.where(OfferRow.received_at >= start, OfferRow.received_at < end)
        query = query.where(OfferRow.status.not_in(NEVER_IN_FORCE))
        rows = self._db.scalars(query.options(undefer_group(CONTENT))).all()
        last = max((row.latest_end for row in rows), default=start)
        meters = load_meters(self._db, self._row.id, [user], start.astimezone(UTC), last)
        contracts = Contracts(self._db, self._row.id, [user])
        for row in rows:
            offer, schedule, metered = row.read_offer(), row.read_schedule(), None
            if schedule and row.ends_at <= self._now:
                grid = TimeGrid(schedule.start, offer.slices, offer.slice_minutes)
                metered = meters[user, row.device_id].read(grid)[0]
            yield Billable(offer, contracts.named(row.contract_id), schedule, metered)

    def booked_eur(self, user: str, year: int, month: int) -> Decimal:
        own = (PROSUMER + user, f"{year}-{month:02}")
        return load_statement(self._db, self._row, *own, self._now).total_eur

    def _require_user(self, user: str) -> None:
        if not self._db.get(ProsumerRow, (self._row.id, user)):
            raise NotFound(f'the cell has no prosumer "{user}"')
