"""Replies of the Energy-Charts API: prices, and CO2 intensity with its forecast."""

from dataclasses import replace
from datetime import UTC
from typing import Any

import numpy as np

from flexoffer.errors import InputError
from flexoffer.formats.intervals import build_series
from flexoffer.formats.problems import NoData, Unrecognised
from flexoffer.formats.quantities import CO2, Request
from flexoffer.formats.source import Source
from flexoffer.formats.table import Column
from flexoffer.series import TimeSeries

_TIMES = "unix_seconds"


def read(source: Source, request: Request) -> TimeSeries | None:
    reply, quantity = source.fields, request.quantity
    if _TIMES not in reply:
        return None
    # A measured value comes before a forecast.
    names = ("co2eq", "co2eq_forecast") if quantity is CO2 else ("price",)
    if not any(name in reply for name in names):
        raise Unrecognised(f'is a reply of Energy-Charts that has no "{names[0]}"')
    if not (times := _list(reply, _TIMES)):
        raise NoData(f"has no {quantity.name}: {_TIMES} is empty")
    unit = request.unit(CO2.symbol if quantity is CO2 else str(reply.get("unit")))
    values = np.full(len(times), np.nan)
    for name in names:
        if cells := _list(reply, name):
            if len(cells) != len(times):
                raise InputError(f"has {len(times)} times but {len(cells)} values of {name}")
            given = quantity.values(Column.of(cells, name), unit)
            values = np.where(np.isnan(values), given, values)
    series = build_series(quantity.name, Column.of(times, _TIMES), values, UTC)
    return replace(series, unit=unit.symbol)


def _list(reply: dict[str, Any], name: str) -> list[Any]:
    if not isinstance(items := reply.get(name) or [], list):
        raise InputError(f"{name} is not a list")
    return items
