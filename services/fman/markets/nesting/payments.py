"""Mirror the outer cell's settlements with this cell into this cell's ledger."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from flexoffer import TimeGrid
from fman.core.cells.service import find_cell
from fman.core.ledger.accounts import OUTER_CELL, PROSUMER, Source
from fman.core.ledger.books import Assessed, book
from fman.core.ledger.schemas import Assessment, Charge, Settlement
from fman.markets.nesting.readings import read_part
from fman.markets.nesting.service import OuterCell
from fman.markets.nesting.tables import CursorsRow, PartRow
from servicekit.paging import Page
from servicekit.service import Service


def collect_payments(service: Service, cell_id: str, outer: OuterCell) -> None:
    account, more = PROSUMER + outer.settings.prosumer_id, True
    path = f"{outer.path}/settlements"
    while more:
        with service.database.read() as db:
            cursor = db.get_one(CursorsRow, cell_id).settlements
        page = outer.client.page(path, Page[Settlement], str(cursor), account=account)
        if not page.items:
            return
        latest = {each.source_id: each for each in page.items}
        with service.database.write() as db:
            cell = find_cell(db, cell_id, lock=True)
            parts = select(PartRow).filter_by(cell_id=cell_id).where(PartRow.id.in_(latest))
            mirrored = [
                Assessed(_mirrored(db, part, latest[part.id], outer.settings.cell_id), gain_eur=0.0)
                for part in db.scalars(parts.order_by(PartRow.number)).all()
            ]
            book(db, cell, mirrored, service.clock.now())
            db.get_one(CursorsRow, cell_id).settlements = page.items[-1].id
        more = page.next is not None


def _mirrored(db: Session, part: PartRow, theirs: Settlement, outer_id: str) -> Assessment:
    """The outer cell's settlement from this side, naming the readings behind its sums."""
    _, numbers = read_part(
        db, part, TimeGrid.between(theirs.start, theirs.end, theirs.slice_minutes)
    )
    return Assessment(
        **theirs.model_dump(exclude={"account", "source", "slices", "charges"}),
        account=OUTER_CELL + outer_id,
        source=Source.OUTER_OFFER,
        slices=[
            each.model_copy(update={"readings": own})
            for each, own in zip(theirs.slices, numbers, strict=True)
        ],
        charges={
            kind: Charge(quantity=charge.quantity, amount_eur=-charge.amount_eur)
            for kind, charge in theirs.charges.items()
        },
    )
