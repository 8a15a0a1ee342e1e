"""Recognise a file by its content and hand it to the reader of its format."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from flexoffer.advice import ask_for
from flexoffer.errors import InputError, quoted
from flexoffer.formats import plain
from flexoffer.formats.exports import (
    awattar,
    bdew,
    caiso,
    energinet,
    energy_charts,
    entsoe_csv,
    entsoe_xml,
    home_assistant,
    nord_pool,
    open_meteo,
    smard,
    tennet,
    weather_years,
)
from flexoffer.formats.hints import Hints
from flexoffer.formats.intervals import WrittenTimes, in_order
from flexoffer.formats.problems import NoData, Unrecognised, errors_prefixed
from flexoffer.formats.quantities import (
    CO2,
    IRRADIANCE,
    LOAD,
    LONG_PRICE,
    PRICE,
    SHORT_PRICE,
    TEMPERATURE,
    Quantity,
    Request,
)
from flexoffer.formats.source import Source, open_sources
from flexoffer.formats.table import MAX_CELLS, Column
from flexoffer.formats.text import as_path, read_bytes
from flexoffer.series import TimeSeries

File = str | Path | bytes
"""A path, or the content itself."""

Reader = Callable[[Source, Request], TimeSeries | None]
"""Gives None for a source in another format, and raises `InputError` for a fault in its own."""


class Format(NamedTuple):
    name: str
    read: Reader
    quantities: tuple[Quantity, ...]


_WEATHER, _BALANCING = (TEMPERATURE, IRRADIANCE), (LONG_PRICE, SHORT_PRICE)
# Tried in order.
FORMATS = (
    Format("ENTSO-E A44", entsoe_xml.read, (PRICE,)),
    Format("ENTSO-E export", entsoe_csv.read, (PRICE,)),
    Format("Nord Pool Elspot", nord_pool.read_elspot, (PRICE,)),
    Format("Nord Pool CSV", nord_pool.read_portal_csv, (PRICE,)),
    Format("Nord Pool JSON", nord_pool.read_portal_json, (PRICE,)),
    Format("Energinet", energinet.read, (PRICE, *_BALANCING, CO2)),
    Format("SMARD", smard.read, (PRICE,)),
    Format("Energy-Charts", energy_charts.read, (PRICE, CO2)),
    Format("aWATTar", awattar.read, (PRICE,)),
    Format("CAISO", caiso.read, (PRICE,)),
    Format("TenneT", tennet.read, (PRICE, *_BALANCING)),
    Format("Open-Meteo JSON", open_meteo.read_json, _WEATHER),
    Format("Open-Meteo CSV", open_meteo.read_csv, _WEATHER),
    Format("EPW", weather_years.read_epw, _WEATHER),
    Format("NSRDB", weather_years.read_nsrdb, _WEATHER),
    Format("BDEW", bdew.read, (LOAD,)),
    Format("Home Assistant", home_assistant.read, (PRICE, *_WEATHER, LOAD, CO2)),
    Format("plain table", plain.read, (PRICE, *_BALANCING, *_WEATHER, LOAD, CO2)),
)


class BalancingPrices(NamedTuple):
    long: TimeSeries
    """What a party is paid for a surplus."""
    short: TimeSeries
    """What it pays for a shortage."""


def read_prices(file: File, **hints: Any) -> TimeSeries:
    """Prices in EUR/MWh. Another currency needs an `exchange_rate`."""
    return read_series(file, Request(PRICE, Hints.of(**hints)))


def read_balancing(file: File, **hints: Any) -> BalancingPrices:
    """Imbalance prices in EUR/MWh. Where one price holds for both sides, the two are equal."""
    return BalancingPrices(*(read_series(file, Request(q, Hints.of(**hints))) for q in _BALANCING))


def read_weather(file: File, **hints: Any) -> TimeSeries:
    """Outdoor temperature in °C."""
    return read_series(file, Request(TEMPERATURE, Hints.of(**hints)))


def read_irradiance(file: File, **hints: Any) -> TimeSeries:
    """Global horizontal irradiance in W/m²."""
    return read_series(file, Request(IRRADIANCE, Hints.of(**hints)))


def read_load(file: File, **hints: Any) -> TimeSeries:
    """Mean power in kW, consumption positive, whether the file has power, energy or totals."""
    return read_series(file, Request(LOAD, Hints.of(**hints)))


def read_co2(file: File, **hints: Any) -> TimeSeries:
    """CO2 intensity in g/kWh."""
    return read_series(file, Request(CO2, Hints.of(**hints)))


def read_series(file: File, request: Request) -> TimeSeries:
    with errors_prefixed(None if isinstance(file, bytes) else as_path(file)):
        data = file if isinstance(file, bytes) else read_bytes(as_path(file))
        return series_in(open_sources(data, request.hints), request)


def series_in(sources: list[Source], request: Request) -> TimeSeries:
    """The sheets or files that hold the quantity, joined. The others are passed over."""
    found, failures = list[tuple[Source, TimeSeries]](), list[InputError]()
    for source in sources:
        try:
            with errors_prefixed(source.part):
                found.append((source, _in_currency(_recognised(source, request), request)))
        except (Unrecognised, NoData) as error:
            failures.append(error)
        if sum(len(series.values) for _, series in found) > MAX_CELLS // 2:
            raise InputError(f"has more than the limit of {MAX_CELLS // 2:,} intervals")
    if not found:
        raise next((error for error in failures if isinstance(error, NoData)), failures[0])
    series = found[0][1] if len(found) == 1 else _joined(found)
    return replace(series, notes=(*series.notes, *(f"passed over {e}" for e in failures)))


def _recognised(source: Source, request: Request) -> TimeSeries:
    quantity = request.quantity
    for name, read, quantities in FORMATS:
        if quantity in quantities and (series := read(source, request)):
            series = plain.with_flow(series, request)
            return replace(series, format=name, unit=series.unit or quantity.symbol)
    first_line = source.text.lstrip()[:200].splitlines()[0]
    raise Unrecognised(
        f"is not a known {quantity.name} format: it begins {quoted(first_line)}; "
        f'expected an export that the docs list, or a table such as "start,{quantity.column}"'
    )


def _in_currency(series: TimeSeries, request: Request) -> TimeSeries:
    currency = series.unit.partition("/")[0]
    if not request.quantity.is_price or currency == "EUR":
        return series
    if rate := request.hints.eur_per(currency):
        notes = (*series.notes, f"converted at {rate:g} EUR for one {currency}")
        return replace(series, values=series.values * rate, unit=PRICE.symbol, notes=notes)
    if request.any_currency and not request.hints.exchange_rate:
        return series
    raise InputError(
        f"its prices are in {currency}, not EUR; "
        + ask_for("exchange_rate", f"{currency}=RATE")
        + f" with the EUR that one {currency} is worth"
    )


def _joined(found: list[tuple[Source, TimeSeries]]) -> TimeSeries:
    parts, remedy = [series for _, series in found], ask_for("sheet") + " with the name of one"
    if len({(series.unit, series.area) for series in parts}) > 1:
        raise InputError("its parts differ in area or currency; " + remedy)
    starts, ends, values = (
        np.concatenate([getattr(series, name) for series in parts])
        for name in ("starts", "ends", "values")
    )
    numbers = np.repeat(range(1, len(parts) + 1), [len(series.values) for series in parts])
    places = Column(WrittenTimes(starts), numbers.tolist(), "part")
    names = ", ".join(str(source.part) for source, _ in found[:3]) + ", ..." * (len(found) > 3)
    try:
        whole = in_order(TimeSeries(parts[0].quantity, starts, ends, values), places)
    except InputError as error:
        raise InputError(f"its parts ({names}) disagree: {error}; " + remedy) from None
    notes = (f"joined from {names}", *dict.fromkeys(n for series in parts for n in series.notes))
    return replace(parts[0], starts=whole.starts, ends=whole.ends, values=whole.values, notes=notes)
