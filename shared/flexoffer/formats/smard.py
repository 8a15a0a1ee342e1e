"""Day-ahead prices as exported from SMARD.de, in German or English."""

import re
from dataclasses import replace
from zoneinfo import ZoneInfo

from flexoffer.errors import InputError, quoted
from flexoffer.formats.intervals import build_series
from flexoffer.formats.quantities import Request, Unit
from flexoffer.formats.table import Column, Table, as_key, find_table
from flexoffer.series import TimeSeries

_ZONE = ZoneInfo("Europe/Berlin")
# Older exports give the date and the time of day apart.
_START_COLUMNS = (("datum_von",), ("start_date",), ("datum", "anfang"), ("date", "start"))
_PRICE_COLUMN = re.compile(r"(.+)_eur_per_mwh(?:_.*)?")
_AREA_NAMES = {
    "DE-LU": ("Deutschland/Luxemburg", "Germany/Luxembourg"),
    "DE-AT-LU": ("DE/AT/LU",),
    "AT": ("Österreich", "Austria"),
    "BE": ("Belgien", "Belgium"),
    "CH": ("Schweiz", "Switzerland"),
    "CZ": ("Tschechien", "Czech Republic"),
    "DK1": ("Dänemark 1", "Denmark 1"),
    "DK2": ("Dänemark 2", "Denmark 2"),
    "FR": ("Frankreich", "France"),
    "HU": ("Ungarn", "Hungary"),
    "IT-North": ("Italien (Nord)", "Northern Italy"),
    "NL": ("Niederlande", "Netherlands"),
    "NO2": ("Norwegen 2", "Norway 2"),
    "PL": ("Polen", "Poland"),
    "SE4": ("Schweden 4", "Sweden 4"),
    "SI": ("Slowenien", "Slovenia"),
}


def _squeezed(name: str) -> str:
    """`DE-LU`, `de_lu` and `DE/LU` are one name."""
    return as_key(name).replace("_per_", "").replace("_", "")


_CODES = {_squeezed(name): code for code, names in _AREA_NAMES.items() for name in (code, *names)}


def read(text: str, request: Request) -> TimeSeries | None:
    table = find_table(text, _is_header)
    if table is None:
        return None
    prices = table.column(_area_column(table, request.area))
    values = request.quantity.values(prices, Unit(), table.delimiter)
    # The export's own end column is a day early before the spring clock change.
    series = build_series(request.quantity.name, _start_column(table), values, _ZONE)
    return replace(series, zone=_ZONE)


def _is_header(keys: list[str]) -> bool:
    areas = (match[1] for key in keys if (match := _PRICE_COLUMN.fullmatch(key)))
    return bool(_start_indices(keys)) and any(_squeezed(area) in _CODES for area in areas)


def _start_indices(keys: list[str]) -> list[int]:
    names = next((names for names in _START_COLUMNS if set(names) <= set(keys)), ())
    return [keys.index(name) for name in names]


def _start_column(table: Table) -> Column:
    indices = _start_indices(table.keys)
    return table.column(*indices) if len(indices) == 1 else table.joined(*indices)


def _area_column(table: Table, area: str | None) -> int:
    labels = {
        index: _label(table.header[index])
        for index, key in enumerate(table.keys)
        if _PRICE_COLUMN.fullmatch(key)
    }
    choices = ", ".join(labels.values())
    if area is None:
        if len(labels) > 1:
            raise InputError(f"holds several areas; pass --area with one of {choices}")
        return next(iter(labels))
    for index, label in labels.items():
        if _squeezed(label) == _squeezed(_label(area)):
            return index
    raise InputError(f"has no area {quoted(area)}; pass --area with one of {choices}")


def _label(column_name: str) -> str:
    """The bidding zone's code, or the quoted name of a column that is not a zone."""
    name = column_name.partition("[")[0].strip()
    return _CODES.get(_squeezed(name)) or quoted(name)
