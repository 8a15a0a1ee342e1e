"""Read a shard's offers from the database."""

from collections.abc import Sequence

from sqlalchemy import select

from flexoffer.portfolio.in_force import OfferInForce
from flexoffer.sharding.shard import Shard
from fman.core.contracts.service import Contracts
from fman.core.offers.in_force import activation_eur, offers_numbered
from fman.core.offers.packing import PACKING
from fman.core.offers.tables import OfferRow
from servicekit.bulk_sql import in_values
from servicekit.database import Database


class StoredShard(Shard):
    def __init__(self, database: Database, cell_id: str, numbers: Sequence[int]) -> None:
        super().__init__(numbers, PACKING)
        self._database, self._cell_id = database, cell_id

    def read_packed(self) -> tuple[list[bytes | None], list[float]]:
        query = select(OfferRow.number, OfferRow.packed, OfferRow.prosumer_id, OfferRow.contract_id)
        query = query.filter_by(cell_id=self._cell_id).where(
            in_values(OfferRow.number, self.numbers)
        )
        with self._database.read() as db:
            found = {row.number: row for row in db.connection().execute(query)}
            rows = [found[number] for number in self.numbers]
            contracts = Contracts(db, self._cell_id, {r.prosumer_id for r in rows if r.contract_id})
        fees_eur = [activation_eur(contracts.named(row.contract_id)) for row in rows]
        return [row.packed for row in rows], fees_eur

    def read_in_force(self) -> list[OfferInForce]:
        with self._database.read() as db:
            return offers_numbered(db, self._cell_id, self.numbers)
