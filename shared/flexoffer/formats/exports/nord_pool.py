"""Nord Pool's day-ahead prices: the yearly Elspot tables, and the data portal's CSV and JSON."""

import re
from dataclasses import replace
from zoneinfo import ZoneInfo

from flexoffer.errors import InputError
from flexoffer.formats.areas import area_label, choose, zone_code
from flexoffer.formats.intervals import build_series
from flexoffer.formats.problems import NoData
from flexoffer.formats.quantities import Request
from flexoffer.formats.source import Source
from flexoffer.formats.table import Column, Table
from flexoffer.series import TimeSeries

_ZONE = ZoneInfo("Europe/Oslo")
_HOURS = re.compile("(\\d\\d?)\\s*[-\N{EN DASH}]\\s*\\d\\d?")
_PORTAL_PRICE = re.compile(r"(.+)_price_([a-z]{3})")
_PORTAL_TIMES = ("delivery_start_cet", "delivery_end_cet")


def read_elspot(source: Source, request: Request) -> TimeSeries | None:
    table = source.table(lambda keys: "hours" in keys[1:2] and any(map(_is_area, keys[2:])))
    if not table:
        return None
    area = choose(filter(None, table.header[2:]), request.hints.area)
    days, hours = table.column(0), table.column(1)
    clocks = {}
    for cell in dict.fromkeys(hours.cells):
        if not (match := _HOURS.fullmatch(cell)):
            raise hours.error(hours.cells.index(cell), 'is not an hour such as "00 - 01"')
        clocks[cell] = f"{match[1]}:00"
    starts = days.holding(
        [f"{d} {clocks[h]}" for d, h in zip(days.cells, hours.cells, strict=True)]
    )
    # A spreadsheet that has rewritten the dates may have put the month first.
    starts = starts if "/" in days.cells[0] else starts.in_order("dmy")
    prices = table.column(table.header.index(area))
    return _series(request, area, " ".join(table.titles), prices, starts, 3600)


def read_portal_csv(source: Source, request: Request) -> TimeSeries | None:
    table = source.table(
        lambda keys: set(_PORTAL_TIMES) <= set(keys) and any(map(_PORTAL_PRICE.fullmatch, keys))
    )
    if not table:
        return None
    columns = {m[1].upper(): m for key in table.keys if (m := _PORTAL_PRICE.fullmatch(key))}
    area = choose(columns, request.hints.area)
    starts, ends = map(table.column, _PORTAL_TIMES)
    prices = table.column(columns[area][0])
    return _series(request, area, f"{columns[area][2]}/MWh", prices, starts, ends)


def read_portal_json(source: Source, request: Request) -> TimeSeries | None:
    if not isinstance(entries := source.fields.get("multiAreaEntries"), list):
        return None
    table = Table.of_records(entries)
    by_area = [entry.get("entryPerArea") or {} for entry in entries]
    if not all(isinstance(prices, dict) for prices in by_area):
        raise InputError("entryPerArea is not an object")
    if not any(by_area):
        raise NoData("has no price: multiAreaEntries is empty")
    area = choose((name for prices in by_area for name in prices), request.hints.area)
    prices = Column.of([each.get(area) for each in by_area], "multiAreaEntries")
    starts, ends = table.column("deliverystart"), table.column("deliveryend")
    return _series(request, area, f"{source.fields.get('currency')}/MWh", prices, starts, ends)


def _is_area(key: str) -> bool:
    return key == "sys" or bool(zone_code(key))


def _series(
    request: Request, area: str, stated: str, prices: Column, starts: Column, until: Column | int
) -> TimeSeries:
    unit = request.unit(stated)
    values = request.quantity.values(prices, unit)
    series = build_series(request.quantity.name, starts, values, _ZONE, until)
    return replace(series, zone=_ZONE, unit=unit.symbol, area=area_label(area))
