"""Energinet's Energi Data Service, as CSV or JSON: day-ahead and imbalance prices, and CO2."""

from dataclasses import replace
from datetime import UTC
from zoneinfo import ZoneInfo

from flexoffer.formats.areas import rows_of
from flexoffer.formats.intervals import build_series
from flexoffer.formats.problems import NoData, Unrecognised
from flexoffer.formats.quantities import CO2, LONG_PRICE, PRICE, SHORT_PRICE, Request
from flexoffer.formats.source import Source
from flexoffer.series import TimeSeries

_ZONE = ZoneInfo("Europe/Copenhagen")
# The name of a dataset's time column says how long its intervals are. UTC comes first.
_SECONDS = {
    f"{name}{zone}": seconds
    for zone in ("utc", "dk")
    for name, seconds in (("hour", 3600), ("time", 900), ("minutes5", 300))
}
_IMBALANCE = {"imbalancepriceeur": "EUR/MWh", "imbalancepricedkk": "DKK/MWh"}
_COLUMNS = {
    PRICE: {
        f"{name}price{currency.lower()}": f"{currency}/MWh"
        for currency in ("EUR", "DKK")
        for name in ("spot", "dayahead")
    },
    LONG_PRICE: _IMBALANCE,
    SHORT_PRICE: _IMBALANCE,
    CO2: {"co2emission": "g/kWh"},
}


def read(source: Source, request: Request) -> TimeSeries | None:
    quantity, units = request.quantity, _COLUMNS[request.quantity]
    if source.fields.get("records") == []:
        raise NoData(f"has no {quantity.name}: its records are empty")
    if not (
        table := source.table(lambda keys: "pricearea" in keys and any(k in _SECONDS for k in keys))
    ):
        return None
    if (index := table.find(*units)) is None:
        raise Unrecognised(f"is a dataset of Energinet that has no {quantity.name}")
    table, area = rows_of(table, "pricearea", request.hints.area)
    time = next(key for key in _SECONDS if key in table.keys)
    unit = request.unit(units[table.keys[index]])
    values = quantity.values(table.column(index), unit)
    zone = UTC if time.endswith("utc") else _ZONE
    series = build_series(quantity.name, table.column(time), values, zone, _SECONDS[time])
    return replace(series, zone=_ZONE, unit=unit.symbol, area=area, column=table.header[index])
