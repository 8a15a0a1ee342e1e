"""The route that reads meter readings from a file."""

from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import ValidationError

from flexoffer import InputError
from flexoffer.advice import ask_for, mention
from flexoffer.errors import describe, quoted
from flexoffer.fields import Key, Name
from flexoffer.formats.devices import loads_by_device
from flexoffer.formats.problems import errors_prefixed
from flexoffer.formats.quantities import LOAD, Request
from flexoffer.formats.readers import series_in
from flexoffer.formats.slices import in_slices, own_minutes, within
from flexoffer.formats.source import open_sources
from flexoffer.formats.summary import SeriesSummary
from flexoffer.messages import Reading, Reply
from flexoffer.series import TimeSeries
from fman.core.access import Agent
from fman.core.cells.service import find_cell
from fman.core.readings.service import MeterLog
from servicekit.service import CurrentService
from servicekit.uploads import TAKES_FILE, File, SeriesQuery, reading_file, write_unless_preview

router = APIRouter(prefix="/cells/{cell_id}/readings", tags=["readings"])

MAX_READINGS = 40_000
"""A year of one meter's quarter hours. The cell is locked while they are stored."""


class ReadingsQuery(SeriesQuery):
    prosumer_id: Name | None = None
    """For a file with no such column. By default that of the token."""
    device_id: Name | None = None
    """For a file with no such column."""


class MeterSummary(Reply):
    prosumer_id: str
    device_id: str
    energy_kwh: float
    load: SeriesSummary
    """Each of its intervals is one reading."""


class ReadingsUpload(Reply):
    stored: bool
    meters: list[MeterSummary]


@router.post("/upload", openapi_extra=TAKES_FILE)
def upload_readings(
    cell_id: Key,
    file: File,
    query: Annotated[ReadingsQuery, Query()],
    caller: Agent,
    service: CurrentService,
) -> ReadingsUpload:
    """Power, energy or totals as a reading for each whole slice. All are stored, or none."""
    with service.database.read() as db:
        slice_minutes = find_cell(db, cell_id).settings.slice_minutes
    meters, readings = list[MeterSummary](), list[Reading]()
    with reading_file():
        loads = _loads(file, query, query.prosumer_id or caller.scope.get("prosumer_id"))
        for (prosumer_id, device_id), load in loads.items():
            with errors_prefixed(f"device {quoted(device_id)}"):
                load = within(load, query.start, query.end)
                # A coarser reading is not split: that would claim to know each part.
                load = in_slices(load, max(own_minutes(load) or 0, slice_minutes))
            if len(readings) + len(load.values) > MAX_READINGS:
                raise InputError(
                    f"has more than {MAX_READINGS:,} readings; "
                    + ask_for("start")
                    + " and "
                    + mention("end")
                )
            own = _readings(prosumer_id, device_id, load)
            readings += own
            meters.append(
                MeterSummary(
                    prosumer_id=prosumer_id,
                    device_id=device_id,
                    energy_kwh=round(sum(reading.energy_kwh for reading in own), 6),
                    load=SeriesSummary.of(load),
                )
            )
    with write_unless_preview(service.database, query) as db:
        log = MeterLog(db, find_cell(db, cell_id, lock=True), caller, readings, service.clock.now())
        for reading in readings:
            with errors_prefixed(f"device {quoted(reading.device_id)}"):
                log.record(reading)
    return ReadingsUpload(stored=not query.preview, meters=meters)


def _loads(
    file: bytes, query: ReadingsQuery, owner: str | None
) -> dict[tuple[str, str], TimeSeries]:
    sources, request = open_sources(file, query), Request(LOAD, query, query.span)
    loads = loads_by_device(sources, request)
    if loads and (query.device_id or query.meter):
        raise InputError(
            "names its devices in a column, so it takes no "
            + mention("device_id")
            + " or "
            + mention("meter")
        )
    if not loads:
        series = series_in(sources, request)
        if not query.device_id:
            raise InputError('has no column "device_id"; ' + ask_for("device_id"))
        loads = {(None, query.device_id): series}
    owned = {}
    for (named, device), load in loads.items():
        if not (prosumer := owner if named is None else named):
            raise InputError(f"names no prosumer for {quoted(device)}; " + ask_for("prosumer_id"))
        if prosumer != (query.prosumer_id or prosumer):
            raise InputError(
                f"has the prosumer {quoted(prosumer)}, not that of " + mention("prosumer_id")
            )
        owned[prosumer, device] = load
    return owned


def _readings(prosumer_id: str, device_id: str, load: TimeSeries) -> list[Reading]:
    minutes = int(load.ends[0] - load.starts[0]) // 60
    shared = {"prosumer_id": prosumer_id, "device_id": device_id, "slice_minutes": minutes}
    # Rounding lets the same energy, sent again in any form, count as a repeat.
    slices = zip(load.starts.tolist(), (load.values * minutes / 60).round(6).tolist(), strict=True)
    try:
        return [
            Reading.model_validate(
                shared | {"start": datetime.fromtimestamp(start, UTC), "energy_kwh": kwh}
            )
            for start, kwh in slices
        ]
    except ValidationError as error:
        raise InputError(f"device {quoted(device_id)}: {describe(error.errors()[0])}") from None
