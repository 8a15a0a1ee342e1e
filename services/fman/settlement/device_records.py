"""Store what a device's earlier offers showed and earned, so that nothing is rewarded twice."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, field, fields
from datetime import UTC, datetime, timedelta

from sqlalchemy import case, delete, func, insert, select, tuple_
from sqlalchemy.orm import Session

from flexoffer.settlement.baseline import BaselineCheck
from flexoffer.settlement.meter_history import HourlyDraw, MeterHistory
from fman.settlement.meters import Device
from fman.settlement.tables import DeviceRecordRow

MEMORY = timedelta(days=7)
_LONG_AGO = datetime.fromtimestamp(0, UTC)


@dataclass(frozen=True)
class DeviceRecord:
    """What one settled offer showed and earned, or the sum of a device's earlier ones."""

    check: BaselineCheck = field(default_factory=BaselineCheck)
    history: MeterHistory = field(default_factory=MeterHistory)
    flexibility_kwh: float = 0
    """The energy flexibility that was rewarded. It counts for one day, as `activations` does."""
    activations: int = 0
    window_end: datetime = _LONG_AGO
    """Time flexibility has been counted up to here."""


def load_device_records(
    db: Session,
    cell_id: str,
    prosumer_ids: Collection[str],
    metered_ids: Collection[str],
    day_start: datetime,
    end: datetime,
) -> defaultdict[Device, DeviceRecord]:
    """For each device, the sum of the offers that ended before `end`.

    Only the prosumers of `metered_ids` need their hourly draws, which take a row for each offer.
    """
    devices = select(DeviceRecordRow.prosumer_id, DeviceRecordRow.device_id).filter_by(
        cell_id=cell_id
    )
    devices = devices.where(DeviceRecordRow.end >= end - MEMORY, DeviceRecordRow.end < end)
    draws: dict[Device, list[HourlyDraw]] = defaultdict(list)
    detailed = devices.add_columns(DeviceRecordRow.left_alone).order_by(DeviceRecordRow.end)
    for prosumer, device, own in db.execute(
        detailed.where(DeviceRecordRow.prosumer_id.in_(metered_ids))
    ):
        draws[prosumer, device] += own
    today = DeviceRecordRow.end > day_start
    sums = devices.add_columns(
        *(func.sum(getattr(DeviceRecordRow, each.name)) for each in fields(BaselineCheck)),
        func.sum(DeviceRecordRow.read_hours),
        func.min(DeviceRecordRow.least_kw),
        func.max(DeviceRecordRow.most_kw),
        func.sum(case((today, DeviceRecordRow.flexibility_kwh), else_=0)),
        func.sum(case((today, DeviceRecordRow.activations), else_=0)),
        func.max(DeviceRecordRow.window_end),
    ).group_by(DeviceRecordRow.prosumer_id, DeviceRecordRow.device_id)
    records: defaultdict[Device, DeviceRecord] = defaultdict(DeviceRecord)
    for row in db.execute(sums.where(DeviceRecordRow.prosumer_id.in_(prosumer_ids))):
        prosumer, device, *checks, hours, least_kw, most_kw, kwh, activations, window = row
        history = MeterHistory(hours, least_kw, most_kw, draws[prosumer, device])
        records[prosumer, device] = DeviceRecord(
            BaselineCheck(*checks), history, kwh, int(activations), window
        )
    return records


def save_device_records(
    db: Session, cell_id: str, end: datetime, records: Mapping[Device, DeviceRecord]
) -> None:
    db.execute(
        delete(DeviceRecordRow)
        .filter_by(cell_id=cell_id, end=end)
        .where(DeviceRecordRow.prosumer_id.in_({prosumer_id for prosumer_id, _ in records}))
        .where(tuple_(DeviceRecordRow.prosumer_id, DeviceRecordRow.device_id).in_(list(records)))
    )
    rows = [
        {
            "cell_id": cell_id,
            "prosumer_id": prosumer_id,
            "device_id": device_id,
            "end": end,
            **asdict(record.check),
            **asdict(record.history),
            "flexibility_kwh": record.flexibility_kwh,
            "activations": record.activations,
            "window_end": record.window_end,
        }
        for (prosumer_id, device_id), record in records.items()
        if device_id
    ]
    if rows:
        db.execute(insert(DeviceRecordRow), rows)
