"""Locational marginal prices from the California ISO's OASIS."""

from dataclasses import replace
from datetime import UTC
from zoneinfo import ZoneInfo

from flexoffer.formats.areas import rows_of
from flexoffer.formats.intervals import build_series
from flexoffer.formats.problems import NoData, Unrecognised
from flexoffer.formats.quantities import Request
from flexoffer.formats.source import Source
from flexoffer.series import TimeSeries

_ZONE = ZoneInfo("America/Los_Angeles")
_START, _END = "intervalstarttime_gmt", "intervalendtime_gmt"


def read(source: Source, request: Request) -> TimeSeries | None:
    if not (table := source.table(lambda keys: {_START, _END, "node", "lmp_type"} <= set(keys))):
        return None
    # Each market's report has its own name for the price.
    if (price := table.find("mw", "prc", "value")) is None:
        raise Unrecognised("is a report of OASIS that has no column MW, PRC or VALUE")
    # The other rows are the price's parts: energy, congestion and losses.
    if not (table := table.where("lmp_type", lambda kind: kind.upper() == "LMP")).lines:
        raise NoData("has no price: no row has the LMP_TYPE LMP")
    table, node = rows_of(table, "node", request.hints.area)
    unit = request.unit("USD/MWh")
    values = request.quantity.values(table.column(price), unit)
    series = build_series(
        request.quantity.name, table.column(_START), values, UTC, table.column(_END)
    )
    return replace(series, zone=_ZONE, unit=unit.symbol, area=node)
