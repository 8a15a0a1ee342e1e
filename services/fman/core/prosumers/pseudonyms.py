"""Look up prosumers' pseudonyms. Only their own table ties a pseudonym to a person."""

from collections.abc import Collection

from sqlalchemy import select
from sqlalchemy.orm import Session

from fman.core.prosumers.tables import ProsumerRow


def pseudonyms(db: Session, cell_id: str, prosumer_ids: Collection[str]) -> dict[str, str]:
    query = select(ProsumerRow.prosumer_id, ProsumerRow.pseudonym).filter_by(cell_id=cell_id)
    return dict(db.execute(query.where(ProsumerRow.prosumer_id.in_(prosumer_ids))).all())
