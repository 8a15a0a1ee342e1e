"""Replace a prosumer's ids inside the records that belong to the cell as a whole."""

import re

from sqlalchemy import ColumnElement, select, update
from sqlalchemy.orm import Session, undefer

from fman.core.ledger.accounts import PROSUMER
from fman.core.ledger.tables import SettlementRow
from fman.core.offers.tables import OfferRow
from fman.markets.nesting.tables import MEMBERS, PartRow
from fman.markets.trading.schemas import Baseline, Trade
from fman.markets.trading.settlement import later_devices
from fman.markets.trading.tables import TradeRow
from fman.planning.tables import PlanRow
from servicekit.pseudonyms import new_pseudonym
from servicekit.retention import BATCH


class Aliases(dict[str, str]):
    """Random names for the ids of a prosumer's offers, devices and contracts. None is stored."""

    def __init__(self, prosumer_id: str, pseudonym: str) -> None:
        self.prosumer_id, self.pseudonym = prosumer_id, pseudonym

    def __missing__(self, name: str) -> str:
        return self.setdefault(name, new_pseudonym())

    def of(self, name: str | None) -> str | None:
        return name and self[name]


def has_member(prosumer_id: str) -> ColumnElement[bool]:
    return PartRow.members_json.contains(f'"prosumer_id":"{prosumer_id}"', autoescape=True)


def rename_mentions(db: Session, cell_id: str, aliases: Aliases) -> None:
    own = select(OfferRow.id).filter_by(cell_id=cell_id, prosumer_id=aliases.prosumer_id)
    offers = {offer_id: aliases[offer_id] for offer_id in db.scalars(own)}
    _in_settlements(db, cell_id, aliases)
    _in_trades(db, cell_id, aliases, offers)
    _in_outer_offers(db, cell_id, aliases, offers)
    _in_plans(db, cell_id, offers)


def _in_settlements(db: Session, cell_id: str, aliases: Aliases) -> None:
    """Replace the ids in the prosumer's settlements. No amount changes."""
    own = select(SettlementRow.number, SettlementRow.assessment).filter_by(
        cell_id=cell_id, account=PROSUMER + aliases.pseudonym
    )
    own, last = own.order_by(SettlementRow.number).limit(BATCH), 0
    while rows := db.execute(own.where(SettlementRow.number > last)).all():
        changes = []
        for last, assessment in rows:
            ids = {name: aliases.of(assessment[name]) for name in ("source_id", "device_id")}
            renamed = assessment | ids | {"contract_id": aliases.of(assessment["contract_id"])}
            changes.append({"cell_id": cell_id, "number": last, "assessment": renamed, **ids})
        db.execute(update(SettlementRow), changes)


def _in_trades(db: Session, cell_id: str, aliases: Aliases, offers: dict[str, str]) -> None:
    """A late reading settles a trade again, which must still find the meters that it used."""
    for row in db.scalars(select(TradeRow).filter_by(cell_id=cell_id)):
        row.reserved = [offers.get(offer_id, offer_id) for offer_id in row.reserved]
        trade = row.read()
        baselines = [_renamed(db, cell_id, trade, each, aliases) for each in trade.baselines]
        if baselines != trade.baselines:
            row.trade_json = trade.model_copy(update={"baselines": baselines}).model_dump_json()


def _renamed(
    db: Session, cell_id: str, trade: Trade, baseline: Baseline, aliases: Aliases
) -> Baseline:
    devices = list(baseline.devices)
    if trade.awards_at(baseline.location):  # Those that came later are known only by their offers.
        own = OfferRow.prosumer_id == aliases.prosumer_id
        devices += set(later_devices(db, cell_id, trade, baseline, own))
    renamed = [
        (aliases.pseudonym, aliases.of(device)) if owner == aliases.prosumer_id else (owner, device)
        for owner, device in devices
    ]
    return baseline.model_copy(update={"devices": renamed})


def _in_outer_offers(db: Session, cell_id: str, aliases: Aliases, offers: dict[str, str]) -> None:
    parts = select(PartRow).filter_by(cell_id=cell_id).where(has_member(aliases.prosumer_id))
    for row in db.scalars(parts):
        members = [
            each.model_copy(
                update={
                    "prosumer_id": aliases.pseudonym,
                    "offer_id": aliases[each.offer_id],
                    "device_id": aliases.of(each.device_id),
                }
            )
            if each.prosumer_id == aliases.prosumer_id
            else each
            for each in row.read_members()
        ]
        row.members_json = MEMBERS.dump_json(members).decode()
        row.reason = row.reason and without_ids(row.reason, offers)


def without_ids(text: str, aliases: dict[str, str]) -> str:
    """The text with an alias for each id that stands in it as a word, whatever else it says."""
    if not (named := sorted((id for id in aliases if id in text), key=len, reverse=True)):
        return text
    words = rf'(?<![^\s"])({"|".join(map(re.escape, named))})(?![^\s",:])'
    return re.sub(words, lambda found: aliases[found[1]], text)


def _in_plans(db: Session, cell_id: str, offers: dict[str, str]) -> None:
    plans = select(PlanRow).filter_by(cell_id=cell_id).options(undefer(PlanRow.details))
    for row in db.scalars(plans.where(PlanRow.summary["unplanned_offers"].as_integer() > 0)):
        unplanned = {offers.get(id, id): why for id, why in row.details["unplanned"].items()}
        row.details = row.details | {"unplanned": unplanned}
