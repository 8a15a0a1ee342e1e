"""Erasing a prosumer. Any table with a `prosumer_id` loses its rows, unless they are evidence."""

from datetime import datetime

from sqlalchemy import func, select, update
from sqlalchemy.orm import Session

from flexoffer.timegrid import stamp
from fman.core.cells.tables import CellRow
from fman.core.contracts.tables import ContractRow
from fman.core.offers.tables import OfferRow
from fman.core.prosumers.tables import ProsumerRow
from fman.core.readings.tables import ReadingRow
from fman.core.tables import Table
from fman.markets.nesting.tables import PartRow
from fman.settlement.offers import NEVER_IN_FORCE
from fman.views.privacy.mentions import Aliases, has_member, rename_mentions
from servicekit.errors import Conflict
from servicekit.personal_data import Person
from servicekit.pseudonyms import new_pseudonym


def person(row: ProsumerRow) -> Person:
    scope = {"cell_id": row.cell_id, "prosumer_id": row.prosumer_id}
    return Person(Table.metadata, scope, row.pseudonym)


def require_settled(db: Session, cell: CellRow, prosumer_id: str, now: datetime) -> None:
    """Plans count on an offer until it ends, and money is owed for it until it is settled."""
    own = {"cell_id": cell.id, "prosumer_id": prosumer_id}
    unsettled = select(func.max(OfferRow.ends_at)).filter_by(**own, settled=False)
    passed_on = select(func.max(PartRow.ends_at)).where(
        PartRow.cell_id == cell.id, PartRow.ends_at > now, has_member(prosumer_id)
    )
    end = db.scalar(unsettled.where(OfferRow.status.not_in(NEVER_IN_FORCE))) or db.scalar(passed_on)
    if end and end > now:
        raise Conflict(
            f"the prosumer has offers in force until {stamp(end)}; "
            "stop its agent, and erase it once they are settled",
            code="offers_in_force",
        )
    news = select(ReadingRow.number).filter_by(**own).limit(1)
    if end or db.scalar(news.where(ReadingRow.number > cell.readings_settled_to)):
        raise Conflict(
            "the prosumer has offers or readings to settle; request a settlement first",
            code="settlement_pending",
        )


def erase(db: Session, row: ProsumerRow, now: datetime) -> None:
    leaving, aliases = person(row), Aliases(row.prosumer_id, row.pseudonym)
    rename_mentions(db, row.cell_id, aliases)
    row.pseudonym = new_pseudonym()  # The row that takes its place needs the real one.
    db.flush()
    db.add(
        ProsumerRow(
            cell_id=row.cell_id,
            prosumer_id=leaving.pseudonym,
            pseudonym=leaving.pseudonym,
            erased_at=now,
        )
    )
    db.flush()
    _keep_evidence(db, leaving, aliases)
    leaving.delete_rows(db)
    leaving.revoke_tokens(db, "prosumer_id", now)


def _keep_evidence(db: Session, leaving: Person, aliases: Aliases) -> None:
    devices = select(ReadingRow.device_id).filter_by(**leaving.scope).distinct()
    for device_id in db.scalars(devices).all():
        readings = update(ReadingRow).filter_by(**leaving.scope, device_id=device_id)
        db.execute(readings.values(prosumer_id=leaving.pseudonym, device_id=aliases[device_id]))
    for contract in db.scalars(select(ContractRow).filter_by(**leaving.scope)).all():
        contract.id, contract.prosumer_id = aliases[contract.id], leaving.pseudonym
        contract.terms = contract.terms | {"prosumer_id": leaving.pseudonym}
    db.flush()
