"""TenneT's settlement prices for imbalance in the Netherlands."""

from dataclasses import replace
from zoneinfo import ZoneInfo

from flexoffer.formats.areas import choose
from flexoffer.formats.intervals import build_series
from flexoffer.formats.problems import Unrecognised
from flexoffer.formats.quantities import LONG_PRICE, SHORT_PRICE, Request
from flexoffer.formats.source import Source
from flexoffer.series import TimeSeries

_ZONE = ZoneInfo("Europe/Amsterdam")
_START = "timeinterval_start_loc"
_COLUMNS = {LONG_PRICE: "price_surplus", SHORT_PRICE: "price_shortage"}
_SETTLEMENT_SECONDS = 900


def read(source: Source, request: Request) -> TimeSeries | None:
    if not (table := source.table(lambda keys: {_START, *_COLUMNS.values()} <= set(keys))):
        return None
    if not (key := _COLUMNS.get(quantity := request.quantity)):
        raise Unrecognised("holds TenneT's balancing prices, not day-ahead prices")
    area = choose(["NL"], request.hints.area)
    stated = map(table.constant, ("currency_unit_name", "price_measurement_unit_name"))
    unit = request.unit("/".join(stated))
    values = quantity.values(table.column(key), unit)
    series = build_series(quantity.name, table.column(_START), values, _ZONE, _SETTLEMENT_SECONDS)
    return replace(series, zone=_ZONE, unit=unit.symbol, area=area)
