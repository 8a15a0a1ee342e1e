"""Replies of aWATTar's market data API."""

from dataclasses import replace
from datetime import UTC

from flexoffer.formats.intervals import build_series
from flexoffer.formats.problems import NoData
from flexoffer.formats.quantities import Request
from flexoffer.formats.source import Source
from flexoffer.series import TimeSeries


def read(source: Source, request: Request) -> TimeSeries | None:
    if source.fields.get("data") == []:
        raise NoData("has no price: its data are empty")
    if not (table := source.table(lambda keys: {"start_timestamp", "marketprice"} <= set(keys))):
        return None
    unit = request.unit(table.constant("unit"))
    values = request.quantity.values(table.column("marketprice"), unit)
    starts, ends = table.column("start_timestamp"), table.column("end_timestamp")
    return replace(build_series(request.quantity.name, starts, values, UTC, ends), unit=unit.symbol)
