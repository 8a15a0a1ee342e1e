"""The route that reads one of a cell's series from a file."""

from typing import Annotated

from fastapi import APIRouter, Query

from flexoffer import InputError
from flexoffer.advice import ask_for, mention
from flexoffer.fields import Key, Name
from flexoffer.formats import quantities
from flexoffer.formats.readers import read_series
from flexoffer.formats.slices import in_slices, own_minutes, within
from flexoffer.formats.summary import SeriesSummary
from flexoffer.messages import Reply
from flexoffer.series import TimeSeries
from fman.core.access import OPERATORS
from fman.core.cells.service import find_cell
from fman.core.quantities import LIMITS, Quantity
from fman.core.series.outline import Stretch, outline
from fman.core.series.service import overlay, series_key
from servicekit.service import CurrentService
from servicekit.uploads import TAKES_FILE, File, SeriesQuery, reading_file, write_unless_preview

router = APIRouter(prefix="/cells/{cell_id}", tags=["series"])

MAX_INTERVALS = 110_000
"""Three years of quarter hours. The cell is locked while they are stored."""

# How a file is read, by the unit that ends its quantity's name.
_READ_AS = {
    "eur_per_mwh": quantities.PRICE,
    "g_per_kwh": quantities.CO2,
    "kw": quantities.LOAD,
}


class CellSeriesQuery(SeriesQuery):
    location: Name | None = None
    """A grid location, instead of the whole cell."""


class SeriesUpload(Reply):
    stored: bool
    series: SeriesSummary
    timezone: str | None
    """The zone that the file's format is written in, if it has one."""
    outline: list[Stretch]
    """For a chart: the intervals, joined into about 750 stretches if there are more."""


@router.post("/series/{quantity}/upload", dependencies=[OPERATORS], openapi_extra=TAKES_FILE)
def upload_series(
    cell_id: Key,
    quantity: Quantity,
    file: File,
    query: Annotated[CellSeriesQuery, Query()],
    service: CurrentService,
) -> SeriesUpload:
    """Overwrite the times that the file has values for. In its gaps, what is stored stays."""
    with service.database.read() as db:
        slice_minutes = find_cell(db, cell_id).settings.slice_minutes
    with reading_file():
        series = _read(file, quantity, query, slice_minutes)
    with write_unless_preview(service.database, query) as db:
        key = series_key(find_cell(db, cell_id, lock=True), quantity, query.location)
        if not query.preview:
            overlay(db, key, series)
    return SeriesUpload(
        stored=not query.preview,
        series=SeriesSummary.of(series),
        timezone=series.zone.key if series.zone else None,
        outline=outline(series),
    )


def _read(file: bytes, quantity: Quantity, query: SeriesQuery, slice_minutes: int) -> TimeSeries:
    read_as = next(each for ending, each in _READ_AS.items() if quantity.endswith(ending))
    series = read_series(file, quantities.Request(read_as, query, query.span))
    series = within(series, query.start, query.end)
    if not own_minutes(series):
        series = in_slices(series, slice_minutes)
    if len(series.values) > MAX_INTERVALS:
        raise InputError(
            f"has {len(series.values):,} intervals, and one upload takes {MAX_INTERVALS:,}; "
            + ask_for("start")
            + " and "
            + mention("end")
        )
    if quantity in LIMITS and series.values.min() < 0:
        raise InputError(f"has the value {series.values.min():g}, and no limit can be negative")
    return series
