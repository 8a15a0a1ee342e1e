"""Reads any table of times and values. Its header states the unit, or the user does."""

import re
from dataclasses import replace

from flexoffer.advice import ask_for, example, mention
from flexoffer.errors import InputError, quoted
from flexoffer.fields import Floats
from flexoffer.formats import meters
from flexoffer.formats.areas import choose, rows_of, zone_code
from flexoffer.formats.intervals import build_series
from flexoffer.formats.layout import TimeColumns, plain_table, sample, time_columns
from flexoffer.formats.numbers import is_number
from flexoffer.formats.problems import Unrecognised, listed
from flexoffer.formats.quantities import (
    BRACKETS,
    ENERGY,
    IRRADIANCE,
    LOAD,
    LONG_PRICE,
    PRICE,
    QUANTITIES,
    SHORT_PRICE,
    Request,
    Unit,
    currency_in,
)
from flexoffer.formats.source import Source
from flexoffer.formats.table import Table
from flexoffer.series import TimeSeries

_AREA_KEYS = ("area", "price_area", "pricearea", "bidding_zone")
_METER_KEYS = ("device_id", "meter_id", "meter", "metering_point", "entity_id")
_UNIT_KEYS = ("unit", "einheit", "enhed")
_SAYS_TOTAL = re.compile(r"total|cumul|kumul|counter|register|index|reading|stand(_|$)")
_SAYS_PRODUCTION = re.compile(
    r"(?!.*(limit|net|load|consum|verbrauch))(.*_)?"
    r"(pv|solar|yield|feed_in|export|(produ|generat|erzeug|einspeis|ertrag)[a-z]*)(_.*)?"
)
_SAMPLES_HOLD_MINUTES = 60


def read(source: Source, request: Request) -> TimeSeries | None:
    if not (table := plain_table(source)):
        return None
    table.column(0)  # A table with no rows says so.
    hints, area = request.hints, None
    if (areas := table.find(*_AREA_KEYS)) is not None:
        table, area = rows_of(table, areas, hints.area)
    if (names := table.find(*_METER_KEYS)) is not None:
        table, _ = rows_of(table, names, hints.meter, "meter")
    series = read_table(table, request)
    return replace(series, area=series.area or area or None)


def with_flow(series: TimeSeries, request: Request) -> TimeSeries:
    """Consumption is positive, so what a meter counts as production changes its sign."""
    turned = request.quantity is LOAD and request.hints.flow == "production"
    return replace(series, values=0 - series.values) if turned else series


def read_table(table: Table, request: Request) -> TimeSeries:
    """The series in a table that holds one area or meter."""
    when, quantity = time_columns(table, request.hints), request.quantity
    index = _value_column(table, when, request)
    unit = _unit(table, index, request)
    label = quantity.split(table.header[index])[0]
    series = _series(when, quantity.values(table.column(index), unit), unit, label, request)
    area = _zone_in(table.header[index], request)
    is_export_limit = table.keys[index] == "export_kw"
    doubtful = quantity is LOAD and _SAYS_PRODUCTION.fullmatch(label) and not is_export_limit
    if doubtful and not request.hints.flow and series.values.sum() > 0:
        raise InputError(
            f"{quoted(table.header[index])} may be what a site makes or what it uses; "
            + ask_for("flow", "production")
            + " to turn its sign, or "
            + example("flow", "consumption")
            + " to keep it"
        )
    symbol = quantity.symbol if unit.symbol == ENERGY else unit.symbol
    return replace(series, unit=symbol, column=table.header[index], area=area)


def _value_column(table: Table, when: TimeColumns, request: Request) -> int:
    quantity, hints = request.quantity, request.hints
    if hints.column:
        return _named_column(table, hints.column)
    split = {
        i: quantity.split(name) for i, name in enumerate(table.header) if i not in when.indices
    }
    stated = [i for i, (_, unit) in split.items() if unit]
    named = [i for i, (label, _) in split.items() if table.keys[i] and quantity.goes_by(label)]
    figures = [
        i
        for i in split
        if table.keys[i] not in (*_METER_KEYS, *_AREA_KEYS, "prosumer_id")
        and (i in stated or any(map(is_number, sample(table, i))))
    ]
    numeric = [i for i in figures if not _is_something_else(table.header[i], request)]
    zones = {zone: i for i in numeric if (zone := _zone_in(table.header[i], request))}
    if zones:
        return zones[choose(zones, hints.area)]
    own = [i for i in stated if table.keys[i] == quantity.column]
    choices = own or [i for i in stated if i in named] or named
    # A column that is not named for the quantity, such as a dew point, must be the only one.
    by_default = not choices and quantity not in (LONG_PRICE, SHORT_PRICE, IRRADIANCE)
    choices = numeric if by_default else choices
    if not choices:
        raise Unrecognised(
            f"line {table.header_line}: the header {quoted(table.delimiter.join(table.header))} "
            f'names no {quantity.name}; name its column "{quantity.column}", or '
            + ask_for("column")
        )
    if len(choices) > 1 or (by_default and len(figures) > 1):
        raise InputError(
            f"line {table.header_line}: it is unclear which column holds the {quantity.name}; "
            + ask_for("column")
            + f" with one of {listed(table.header[i] or str(i + 1) for i in choices)}"
        )
    return choices[0]


def _zone_in(header: str, request: Request) -> str | None:
    """The bidding zone of a header such as `DK1 [€/MWh]` or `Day-ahead price (DE-LU)`."""
    names = [request.quantity.split(header)[0], *BRACKETS.findall(header)]
    return next(filter(None, map(zone_code, names)), None) if request.quantity is PRICE else None


def _named_column(table: Table, wanted: str) -> int:
    if wanted not in table.header and wanted.isdecimal() and 1 <= int(wanted) <= len(table.header):
        return int(wanted) - 1
    return table.header.index(choose(filter(None, table.header), wanted, "column"))


def _is_something_else(header: str, request: Request) -> bool:
    """Whether a header has the unit of another quantity, or names a balancing price."""
    quantity = request.quantity
    label, unit = quantity.split(header)
    if quantity is PRICE and (LONG_PRICE.goes_by(label) or SHORT_PRICE.goes_by(label)):
        return True
    return not unit and any(other.unit_in(header) for other in QUANTITIES)


def _unit(table: Table, index: int, request: Request) -> Unit:
    """From the header, a column of units, a title, or the user, in that order."""
    quantity, header = request.quantity, table.header[index]
    stated = [header, *map(table.constant, _UNIT_KEYS)]
    in_titles = {
        quantity.unit_in(title): title for title in table.titles if quantity.unit_in(title)
    }
    is_silent = not request.hints.unit and "wh" not in header.lower()
    if quantity.is_price and is_silent and len(in_titles) == 1:
        stated += in_titles.values()
    unit = request.unit(next(filter(quantity.unit_in, stated), ""), f"the column {quoted(header)}")
    for text in (header, table.constant("currency")) if quantity.is_price else ():
        if not quantity.unit_in(header) and currency_in(text) not in (None, unit.symbol[:3]):
            raise InputError(
                f"has prices in {currency_in(text)}, not in {unit.symbol}; check " + mention("unit")
            )
    return unit


def _series(
    when: TimeColumns, values: Floats, unit: Unit, label: str, request: Request
) -> TimeSeries:
    name, hints, is_energy = request.quantity.name, request.hints, unit.symbol == ENERGY
    # One hint serves all of a command's files, so it counts only where it can be meant.
    if hints.values == "samples" and request.quantity is LOAD and not (is_energy or when.until):
        longest = hints.max_gap_minutes or _SAMPLES_HOLD_MINUTES
        return meters.held_series(name, when.times, values, when.zone, longest)
    if is_energy and _are_totals(when, values, label, request):
        read_at = when.until or when.times
        return meters.series_of_totals(name, read_at, values, when.zone, hints)
    series = build_series(
        name, when.times, values, when.zone, when.until, looks_back=when.looks_back
    )
    return meters.as_power(series) if is_energy else series


def _are_totals(when: TimeColumns, kwh: Floats, label: str, request: Request) -> bool:
    if request.hints.values in ("totals", "intervals"):
        return request.hints.values == "totals"
    said, is_rising = bool(_SAYS_TOTAL.search(label)), meters.is_rising(when.times, kwh, when.zone)
    if said == is_rising or (when.until and not said):
        return said
    raise InputError(
        "its kWh may be a meter's running total, or the energy of each interval; "
        + ask_for("values", "totals")
        + " or "
        + example("values", "intervals")
    )
