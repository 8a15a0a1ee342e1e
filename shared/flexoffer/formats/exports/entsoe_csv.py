"""Day-ahead prices as ENTSO-E's Transparency Platform exports them, in its old and new form."""

import re
from dataclasses import replace
from zoneinfo import ZoneInfo

from flexoffer.errors import InputError
from flexoffer.formats.areas import area_label, choose, rows_of
from flexoffer.formats.intervals import build_series, split_ranges
from flexoffer.formats.problems import NoData, listed
from flexoffer.formats.quantities import Request
from flexoffer.formats.source import Source
from flexoffer.formats.table import Table, as_key
from flexoffer.series import TimeSeries

# "CET" in a header means the local clock, summer time included.
_ZONES = {"utc": "UTC", "wet": "Europe/Lisbon", "cet": "Europe/Brussels", "eet": "Europe/Helsinki"}
_TIME_COLUMN = re.compile(r"mtu(?:_([a-z]+).*)?")
_PRICE_COLUMN = "day_ahead_price"
_MAIN_SEQUENCE = re.compile(r"(without_sequence|(sequence_)*1)?")


def read(source: Source, request: Request) -> TimeSeries | None:
    if not (table := source.table(_is_header)):
        return None
    table, area = _of_area(table, request.hints.area)
    if "sequence" in table.keys:
        table = table.where("sequence", lambda cell: bool(_MAIN_SEQUENCE.fullmatch(as_key(cell))))
        if not table.lines:
            raise NoData("has no price of the day-ahead auction, which is sequence 1")
    time = next(match for key in table.keys if (match := _TIME_COLUMN.fullmatch(key)))
    zone = ZoneInfo(_ZONES[time[1]]) if time[1] in _ZONES else request.hints.zone
    price = next(index for index, key in enumerate(table.keys) if key.startswith(_PRICE_COLUMN))
    unit = request.unit(_stated_unit(table, price))
    starts, ends = split_ranges(table.column(time[0]).in_order("dmy"))
    values = request.quantity.values(table.column(price), unit)
    series = build_series(request.quantity.name, starts, values, zone, ends)
    return replace(series, zone=zone, unit=unit.symbol, area=area)


def _is_header(keys: list[str]) -> bool:
    return any(map(_TIME_COLUMN.fullmatch, keys)) and any(k.startswith(_PRICE_COLUMN) for k in keys)


def _of_area(table: Table, wanted: str | None) -> tuple[Table, str | None]:
    if "area" in table.keys:
        return rows_of(table, "area", wanted)
    named = [name for name in table.header if as_key(name).startswith("bzn_")]
    return table, area_label(choose(named, wanted)) if named else None


def _stated_unit(table: Table, price: int) -> str:
    """The old export may head its prices "[Currency/MWh]", and name that in each row."""
    if "currency" not in table.keys:
        return table.header[price]
    currencies = sorted({cell.upper() for cell in table.column("currency").cells if cell.isalpha()})
    if len(currencies) > 1:
        raise InputError(f"mixes the currencies {listed(currencies)}; export each span by itself")
    return f"{currencies[0]}/MWh" if currencies else table.header[price]
