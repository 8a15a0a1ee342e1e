"""Home Assistant's history: the CSV that its panel downloads, or a reply of its REST API.

It records a state when it changes, so each holds until the next.
"""

from dataclasses import replace
from typing import Any

from flexoffer.errors import quoted
from flexoffer.formats.areas import rows_of
from flexoffer.formats.meters import held_series, series_of_totals
from flexoffer.formats.quantities import ENERGY, Request
from flexoffer.formats.source import Source
from flexoffer.formats.table import Table
from flexoffer.series import TimeSeries

_KEYS = ("entity_id", "state", "last_changed")


def read(source: Source, request: Request) -> TimeSeries | None:
    if not (table := _from_api(source.json) or source.table(lambda keys: set(_KEYS) <= set(keys))):
        return None
    hints, name = request.hints, request.quantity.name
    table, entity = rows_of(table, "entity_id", hints.meter, "meter")
    unit = request.unit(table.constant("unit_of_measurement"), quoted(entity))
    times = table.column("last_changed")
    values = request.quantity.values(table.column("state"), unit)
    if unit.symbol == ENERGY:
        return replace(series_of_totals(name, times, values, hints.zone, hints), column=entity)
    series = held_series(name, times, values, hints.zone, hints.max_gap_minutes)
    return replace(series, unit=unit.symbol, column=entity)


def _from_api(document: Any) -> Table | None:
    """A list of states for each entity. With `minimal_response`, only the first names it."""
    records = []
    for states in document if isinstance(document, list) else ():
        match states:
            case [{"entity_id": entity, "last_changed": _} as first, *_]:
                attributes = first.get("attributes")
                unit = attributes.get("unit_of_measurement") if isinstance(attributes, dict) else ""
                shared = {"entity_id": entity, "unit_of_measurement": unit}
                records += [each | shared if isinstance(each, dict) else each for each in states]
    return Table.of_records(records) if records else None
