"""Day-ahead prices as exported from SMARD.de, in German or English."""

import re
from dataclasses import replace
from zoneinfo import ZoneInfo

from flexoffer.formats.areas import area_label, choose, zone_code
from flexoffer.formats.intervals import build_series
from flexoffer.formats.quantities import Request
from flexoffer.formats.source import Source
from flexoffer.series import TimeSeries

_ZONE = ZoneInfo("Europe/Berlin")
# Older exports give the date and the time of day apart.
_START_COLUMNS = (
    *(("datum_von",), ("start_date",), ("datum", "anfang"), ("date", "start")),
    *(("datum", "uhrzeit"), ("date", "time_of_day")),
)
_PRICE_COLUMN = re.compile(r"(.+)_eur_per_mwh(?:_.*)?")


def read(source: Source, request: Request) -> TimeSeries | None:
    if not (table := source.table(_is_header)):
        return None
    columns = {
        name.partition("[")[0].strip(): index
        for index, name in enumerate(table.header)
        if _PRICE_COLUMN.fullmatch(table.keys[index])
    }
    area = choose(columns, request.hints.area)
    unit, names = request.unit("EUR/MWh"), _start_keys(table.keys)
    values = request.quantity.values(table.column(columns[area]), unit)
    # The export's own end column is a day early before the spring clock change.
    starts = table.column(*names) if len(names) == 1 else table.joined(*names)
    series = build_series(request.quantity.name, starts, values, _ZONE)
    return replace(series, zone=_ZONE, unit=unit.symbol, area=area_label(area))


def _is_header(keys: list[str]) -> bool:
    areas = (match[1] for key in keys if (match := _PRICE_COLUMN.fullmatch(key)))
    return bool(_start_keys(keys)) and any(map(zone_code, areas))


def _start_keys(keys: list[str]) -> tuple[str, ...]:
    return next((names for names in _START_COLUMNS if set(names) <= set(keys)), ())
