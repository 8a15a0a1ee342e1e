"""What a device's earlier offers showed and earned, so that nothing is rewarded twice."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, field, fields
from datetime import UTC, datetime, timedelta

from sqlalchemy import case, delete, func, insert, select, tuple_
from sqlalchemy.orm import Session

from flexoffer.settlement.baseline import Evidence
from flexoffer.settlement.meter_history import Habits, Spell
from fman.settlement.meters import Device
from fman.settlement.tables import TallyRow

MEMORY = timedelta(days=7)
_LONG_AGO = datetime.fromtimestamp(0, UTC)


@dataclass(frozen=True)
class Tally:
    """Of one offer, or of all the earlier ones of a device."""

    evidence: Evidence = field(default_factory=Evidence)
    habits: Habits = field(default_factory=Habits)
    flexibility_kwh: float = 0
    """The energy flexibility that was rewarded. It counts for one day, as `activations` does."""
    activations: int = 0
    window_end: datetime = _LONG_AGO
    """Time flexibility has been counted up to here."""


def load_tallies(
    db: Session,
    cell_id: str,
    prosumer_ids: Collection[str],
    metered_ids: Collection[str],
    day_start: datetime,
    end: datetime,
) -> defaultdict[Device, Tally]:
    """For each device, the sum of the offers that ended before `end`.

    Only the prosumers of `metered_ids` need their spells, which take a row for each offer.
    """
    devices = select(TallyRow.prosumer_id, TallyRow.device_id).filter_by(cell_id=cell_id)
    devices = devices.where(TallyRow.end >= end - MEMORY, TallyRow.end < end)
    spells: dict[Device, list[Spell]] = defaultdict(list)
    detailed = devices.add_columns(TallyRow.left_alone).order_by(TallyRow.end)
    for prosumer, device, own in db.execute(detailed.where(TallyRow.prosumer_id.in_(metered_ids))):
        spells[prosumer, device] += own
    today = TallyRow.end > day_start
    sums = devices.add_columns(
        *(func.sum(getattr(TallyRow, each.name)) for each in fields(Evidence)),
        func.sum(TallyRow.read_hours),
        func.min(TallyRow.least_kw),
        func.max(TallyRow.most_kw),
        func.sum(case((today, TallyRow.flexibility_kwh), else_=0)),
        func.sum(case((today, TallyRow.activations), else_=0)),
        func.max(TallyRow.window_end),
    ).group_by(TallyRow.prosumer_id, TallyRow.device_id)
    tallies: defaultdict[Device, Tally] = defaultdict(Tally)
    for row in db.execute(sums.where(TallyRow.prosumer_id.in_(prosumer_ids))):
        prosumer, device, *checks, hours, least_kw, most_kw, kwh, activations, window = row
        habits = Habits(hours, least_kw, most_kw, spells[prosumer, device])
        tallies[prosumer, device] = Tally(Evidence(*checks), habits, kwh, int(activations), window)
    return tallies


def save_tallies(db: Session, cell_id: str, end: datetime, tallies: Mapping[Device, Tally]) -> None:
    db.execute(
        delete(TallyRow)
        .filter_by(cell_id=cell_id, end=end)
        .where(TallyRow.prosumer_id.in_({prosumer_id for prosumer_id, _ in tallies}))
        .where(tuple_(TallyRow.prosumer_id, TallyRow.device_id).in_(list(tallies)))
    )
    rows = [
        {
            "cell_id": cell_id,
            "prosumer_id": prosumer_id,
            "device_id": device_id,
            "end": end,
            **asdict(tally.evidence),
            **asdict(tally.habits),
            "flexibility_kwh": tally.flexibility_kwh,
            "activations": tally.activations,
            "window_end": tally.window_end,
        }
        for (prosumer_id, device_id), tally in tallies.items()
        if device_id
    ]
    if rows:
        db.execute(insert(TallyRow), rows)
