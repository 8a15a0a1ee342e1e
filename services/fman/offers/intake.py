"""Acceptance, which is decided on arrival."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import select
from sqlalchemy.orm import Session, undefer_group

from flexoffer import Breach, FlexOffer, InputError, Status, check_schedule
from flexoffer.lifecycle import require_step
from flexoffer.timegrid import stamp
from fman.cells.tables import CellRow
from fman.contracts.pricing import price_objection
from fman.contracts.schemas import Contract
from fman.contracts.service import Contracts
from fman.epoch import floor_to
from fman.offers.service import select_in_force, withdraw
from fman.offers.tables import CONTENT, OfferRow
from fman.prosumers.service import Register
from servicekit.auth import Caller
from servicekit.errors import Conflict


class Arrival:
    """An offer, and the slow work on it that can be done before the write lock is taken."""

    def __init__(self, offer: FlexOffer) -> None:
        self.offer = offer
        self.offer_json = offer.model_dump_json()
        self.default_breach = check_schedule(offer, offer.default_schedule)


class Intake:
    """Loads what is needed to judge some offers, so that judging each one needs no query."""

    def __init__(
        self, db: Session, cell: CellRow, caller: Caller, arrivals: Sequence[Arrival], now: datetime
    ) -> None:
        self._db, self._cell, self._caller, self._now = db, cell, caller, now
        self._settings = cell.settings
        offers = [arrival.offer for arrival in arrivals]
        prosumer_ids = {offer.prosumer_id for offer in offers}
        self._prosumers = Register(db, cell.id, prosumer_ids)
        self._contracts = Contracts(db, cell.id, prosumer_ids)

        same_ids = select(OfferRow).where(
            OfferRow.cell_id == cell.id, OfferRow.id.in_({offer.id for offer in offers})
        )
        self._by_id = {row.id: row for row in db.scalars(same_ids.options(undefer_group(CONTENT)))}

        self._by_device: dict[tuple[str, str | None], list[OfferRow]] = defaultdict(list)
        in_force = select_in_force(cell.id, now).where(OfferRow.prosumer_id.in_(prosumer_ids))
        for row in db.scalars(in_force):
            self._by_device[row.prosumer_id, row.device_id].append(row)

    def receive(self, arrival: Arrival) -> OfferRow:
        """Store one of the offers as accepted or rejected, or raise and store nothing."""
        offer = arrival.offer
        if offer.prosumer_id is None:
            raise InputError("prosumer_id: a cell needs to know whose offer it is")
        if offer.status is not Status.OFFERED:
            raise InputError(f"status: a new offer is {Status.OFFERED}, not {offer.status}")
        self._caller.require(prosumer_id=offer.prosumer_id)
        if known := self._by_id.get(offer.id):
            if known.read_offer() != offer:
                raise Conflict(f'id: another offer with the id "{offer.id}" was posted before')
            return known

        row = self._by_id[offer.id] = self._new_row(offer, arrival.offer_json)
        row.follow(offer.default_schedule)
        contract = self._contracts.covering(offer.prosumer_id, offer.earliest_start)
        row.contract_id = contract.id if contract else None
        row.reason = self._objection(offer, arrival.default_breach, contract)
        row.move_to(Status.REJECTED if row.reason else Status.ACCEPTED, self._now)
        if not row.reason and row.device_id:
            self._replace_older(row)
        self._db.add(row)
        return row

    def _new_row(self, offer: FlexOffer, offer_json: str) -> OfferRow:
        return OfferRow(
            cell_id=self._cell.id,
            number=self._cell.take_number(),
            id=offer.id,
            prosumer_id=offer.prosumer_id,
            device_id=offer.device_id,
            status=offer.status,
            received_at=self._now,
            acceptance_deadline=offer.acceptance_deadline,
            assignment_deadline=offer.assignment_deadline,
            slice_minutes=offer.slice_minutes,
            earliest_start=offer.earliest_start,
            latest_end=offer.latest_end,
            version=0,
            manual=False,
            offer_json=offer_json,
        )

    def _objection(
        self, offer: FlexOffer, default_breach: Breach | None, contract: Contract | None
    ) -> str | None:
        try:
            self._prosumers.require(offer.prosumer_id)
            require_step(offer, Status.ACCEPTED, self._now)
        except InputError as error:
            return str(error)
        start, minutes = offer.earliest_start, self._settings.slice_minutes
        if floor_to(start, minutes) != start:
            return f"earliest_start: {stamp(start)} is not on the cell's {minutes}-minute grid"
        if offer.latest_end > (horizon := self._settings.horizon(self._now)):
            return f"it ends at {stamp(offer.latest_end)}, but plans reach only {stamp(horizon)}"
        if default_breach:
            return f"default_schedule: breaks {default_breach}"
        if contract and not offer.device_id:
            return "device_id: an offer under a contract needs one, so that its meter can be read"
        return price_objection(offer, contract, self._settings)

    def _replace_older(self, new: OfferRow) -> None:
        """Withdraw or cut off the device's overlapping offers, so that it never counts twice."""
        siblings = self._by_device[new.prosumer_id, new.device_id]
        for old in siblings:
            still_open = old.is_open(self._now)
            old_end = old.latest_end if still_open else old.ends_at
            if old.earliest_start < new.latest_end and new.earliest_start < old_end:
                old.replaced_by = new.id
                if still_open:
                    withdraw(old, self._now)
                else:
                    old.cut_off_at = old.ends_at = new.earliest_start
        siblings[:] = [row for row in (*siblings, new) if row.status is not Status.WITHDRAWN]
