"""Accept or reject each offer as it arrives, and replace its device's older ones."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import Self

from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session, undefer

from flexoffer import Breach, FlexOffer, InputError, Status, check_schedule
from flexoffer.deviation import end_of
from flexoffer.lifecycle import require_step
from flexoffer.timegrid import stamp
from fman.core.cells.tables import CellRow
from fman.core.contracts.pricing import price_objection
from fman.core.contracts.schemas import Contract
from fman.core.contracts.service import Contracts
from fman.core.epoch import floor_to
from fman.core.offers.packing import pack_for_planning
from fman.core.offers.service import select_in_force, withdraw
from fman.core.offers.tables import OfferRow
from fman.core.prosumers.service import KnownProsumers
from fman.core.prosumers.silence import note_contact
from servicekit.auth import Caller
from servicekit.bulk_sql import in_values, insert_many
from servicekit.errors import Conflict

# Built once: building a statement takes longer than running it.
_SAME_IDS = (
    select(OfferRow)
    .where(OfferRow.cell_id == bindparam("cell_id"), in_values(OfferRow.id, "ids"))
    .options(undefer(OfferRow.offer_json))
)
_SAME_DEVICES = select_in_force(bindparam("cell_id"), bindparam("now")).where(
    in_values(OfferRow.prosumer_id, "prosumer_ids"), in_values(OfferRow.device_id, "device_ids")
)


class Arrival:
    """An arriving offer, with the slow work on it done before the write lock is taken."""

    def __init__(self, offer: FlexOffer) -> None:
        self.offer = offer
        self.offer_json = offer.model_dump_json()
        self.default_breach = check_schedule(offer, offer.default_schedule)


class Intake:
    """Loads what is needed to judge some offers, so that judging each one needs no query.

    Use it in a `with` block, at whose end the offers are stored.
    """

    def __init__(
        self,
        db: Session,
        cell: CellRow,
        arrivals: Sequence[Arrival],
        now: datetime,
        *,
        from_agents: bool = True,
    ) -> None:
        self._db, self._cell, self._now, self._from_agents = db, cell, now, from_agents
        self._settings = cell.settings
        self._horizon = self._settings.horizon(now)
        self._new: list[OfferRow] = []
        offers = [arrival.offer for arrival in arrivals]
        prosumer_ids = {offer.prosumer_id for offer in offers}
        self._prosumers = KnownProsumers(db, cell.id, prosumer_ids)
        self._contracts = Contracts(db, cell.id, prosumer_ids)

        wanted = {"cell_id": cell.id, "now": now, "prosumer_ids": prosumer_ids}
        wanted |= {"ids": {o.id for o in offers}, "device_ids": {o.device_id for o in offers}}
        self._by_id = {row.id: row for row in db.scalars(_SAME_IDS, wanted)}
        self._by_device: dict[tuple[str, str | None], list[OfferRow]] = defaultdict(list)
        for row in db.scalars(_SAME_DEVICES, wanted):
            self._by_device[row.prosumer_id, row.device_id].append(row)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_details: object) -> None:
        if failure is None:
            insert_many(self._db, OfferRow.__table__, [vars(row) for row in self._new])
            if self._from_agents:
                heard = {r.prosumer_id for r in self._new if r.prosumer_id in self._prosumers}
                note_contact(self._db, self._cell.id, heard, self._now, offering=True)

    def receive(self, arrival: Arrival, caller: Caller) -> OfferRow:
        """Take one of the offers as accepted or rejected, or raise and take nothing."""
        offer = arrival.offer
        if offer.prosumer_id is None:
            raise InputError("a cell needs to know whose offer it is", field="prosumer_id")
        if offer.status is not Status.OFFERED:
            raise InputError(f"a new offer is {Status.OFFERED}, not {offer.status}", field="status")
        caller.require(prosumer_id=offer.prosumer_id)
        if known := self._by_id.get(offer.id):
            if known.offer_json != arrival.offer_json and known.read_offer() != offer:
                raise Conflict(
                    f'another offer with the id "{offer.id}" was posted before',
                    field="id",
                    code="offer_id_taken",
                )
            return known

        contract = self._contracts.covering(offer.prosumer_id, offer.earliest_start)
        reason = self._objection(offer, arrival.default_breach, contract)
        row = self._by_id[offer.id] = self._new_row(arrival, contract, reason)
        if not reason and row.device_id:
            self._replace_older(row)
        self._new.append(row)
        return row

    def leave_out_rejected(self) -> None:
        """Do not store them, so that their ids stay free for another try."""
        self._new = [row for row in self._new if row.status is not Status.REJECTED]

    def _new_row(self, arrival: Arrival, contract: Contract | None, reason: str | None) -> OfferRow:
        offer = arrival.offer
        return OfferRow(
            cell_id=self._cell.id,
            number=self._cell.take_number(),
            id=offer.id,
            prosumer_id=offer.prosumer_id,
            device_id=offer.device_id,
            location=offer.location,
            contract_id=contract.id if contract else None,
            status=Status.REJECTED if reason else Status.ACCEPTED,
            reason=reason,
            received_at=self._now,
            acceptance_deadline=offer.acceptance_deadline,
            assignment_deadline=offer.assignment_deadline,
            slice_minutes=offer.slice_minutes,
            earliest_start=offer.earliest_start,
            latest_end=offer.latest_end,
            ends_at=end_of(offer.default_schedule, offer.slice_minutes),
            version=0,
            manual=False,
            settled=False,
            offer_json=arrival.offer_json,
            packed=None if reason else pack_for_planning(offer, contract),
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
        if offer.latest_end > (horizon := self._horizon):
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
