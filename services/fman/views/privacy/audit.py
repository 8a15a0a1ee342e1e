"""Replace the ids that could name a person before they enter the audit log."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from fman.core.contracts.tables import ContractRow
from fman.core.offers.tables import OfferRow
from fman.core.prosumers.pseudonyms import pseudonyms
from servicekit.audit import PSEUDONYM, Ids

_OWNED = {"offer_id": OfferRow, "contract_id": ContractRow}

_MAY_NAME_A_PERSON = {"prosumer_id", "device_id", "account", *_OWNED}


def pseudonymise(db: Session, ids: Ids) -> Ids:
    """The ids to log. People name contracts and offers after themselves, so those go too."""
    kept = {name: value for name, value in ids.items() if name not in _MAY_NAME_A_PERSON}
    owner = ids.get("prosumer_id")
    for name, table in _OWNED.items():
        if name in ids and not owner:
            own = select(table.__table__.c.prosumer_id)
            owner = db.scalar(own.filter_by(cell_id=ids["cell_id"], id=ids[name]))
    if owner and (pseudonym := pseudonyms(db, ids["cell_id"], [owner]).get(owner)):
        kept[PSEUDONYM] = pseudonym
    return kept
