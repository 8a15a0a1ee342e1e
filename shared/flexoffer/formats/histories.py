"""Reads the tables that models learn from: a house's temperatures and heat, and EV sessions."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flexoffer.advice import ask_for, mention
from flexoffer.errors import InputError, quoted
from flexoffer.fields import Floats, Ints
from flexoffer.formats.areas import choose
from flexoffer.formats.hints import Hints
from flexoffer.formats.instants import read_times
from flexoffer.formats.layout import plain_table, time_columns
from flexoffer.formats.numbers import is_missing
from flexoffer.formats.output import unescape_formula
from flexoffer.formats.problems import NoData, errors_prefixed, listed
from flexoffer.formats.quantities import ENERGY, IRRADIANCE, LOAD, TEMPERATURE, Quantity, Unit
from flexoffer.formats.source import Source, open_sources
from flexoffer.formats.table import Table
from flexoffer.formats.text import read_bytes

_COP = Quantity("COP", "", "cop", "cop", {"": Unit("")}, limits=(0, 20))
_HOUSE = {
    "indoor_temp_c": replace(TEMPERATURE, labels=r"(indoor|inside|room)(_temp(erature)?)?"),
    "outdoor_temp_c": replace(TEMPERATURE, labels=r"(outdoor|outside|ambient)(_temp(erature)?)?"),
    "heat_kw": replace(LOAD, name="heat", labels=r"heat(ing)?(_power|_output)?"),
    "power_kw": replace(LOAD, labels=r"(el|elec|electric|electrical|electricity)(_power)?|power"),
    "cop": _COP,
    "ghi_w_per_m2": replace(IRRADIANCE, labels=f"{IRRADIANCE.labels}solar|sun|(solar_)?radiation"),
}
_WITHOUT_A_UNIT = {"cop": Unit(""), "ghi_w_per_m2": Unit(IRRADIANCE.symbol)}
_LEAST_GAP_MINUTES = 120

_ARRIVAL = re.compile(r"arrival|(start_)?plug_?in|(connect|connection)(_time)?")
_DEPARTURE = re.compile(r"departure|(end_)?plug_?out|(disconnect|disconnection)(_time)?")
_CAR_KEYS = ("device_id", "user_id", "vehicle_id", "car", "user", "meter")


class HouseRows(NamedTuple):
    """A house's measurements.

    In time order. NaN is a missing value, and a row before a long silence has no inputs.
    """

    seconds: Ints
    indoor_c: Floats
    outdoor_c: Floats
    heat_kw: Floats
    ghi_w_per_m2: Floats | None
    notes: list[str]


class Sessions(NamedTuple):
    """An EV's charging sessions, in the order of arrival. Times are seconds since 1970."""

    arrivals: Ints
    departures: Ints
    energy_kwh: Floats

    def part(self, rows: Ints | slice) -> "Sessions":
        return Sessions(self.arrivals[rows], self.departures[rows], self.energy_kwh[rows])


def read_house(path: Path, hints: Hints, cop: float | None = None) -> HouseRows:
    """Read a house's measurements.

    `cop` is for a table with electric power and no column of its own for that.
    """
    with errors_prefixed(path):
        sources = open_sources(read_bytes(path), hints)
        if len(sources) > 1:
            parts = listed(str(source.part) for source in sources)
            raise InputError(
                f"has several parts ({parts}); " + ask_for("sheet") + " with the name of one"
            )
        if not (table := plain_table(sources[0])):
            raise InputError('is not a table such as "start,indoor_temp_c,outdoor_temp_c,heat_kw"')
        return _house_rows(table, hints, cop)


def _house_rows(table: Table, hints: Hints, cop: float | None) -> HouseRows:
    when = time_columns(table, hints)
    found = dict(_house_columns(table, when.indices))
    for name in ("indoor_temp_c", "outdoor_temp_c", "heat_kw"):
        if name not in found and not (name == "heat_kw" and "power_kw" in found):
            other = ', or "power_kw" with a COP' if name == "heat_kw" else ""
            raise InputError(f'line {table.header_line}: the header has no column "{name}"{other}')
    if "heat_kw" in found:
        if cop:
            raise InputError("has the heat itself, so it takes no " + mention("cop"))
        found = {name: each for name, each in found.items() if name not in ("power_kw", "cop")}
    elif not (cop or "cop" in found):
        raise InputError(
            "has electric power, not heat; " + ask_for("cop") + ', or add a column "cop"'
        )
    seconds = read_times(when.times, when.zone).instants()
    values = np.array([_HOUSE[n].values(table.column(i), unit) for n, (i, unit) in found.items()])
    order = np.argsort(seconds, kind="stable")
    seconds, values = seconds[order], values[:, order]
    repeats = np.diff(seconds) == 0
    same = np.isclose(values[:, 1:], values[:, :-1], equal_nan=True).all(axis=0)
    if (clashes := np.flatnonzero(repeats & ~same)).size:
        first, second = order[clashes[0]], order[clashes[0] + 1]
        raise when.times.error(second, f"has other values on {when.times.place(first)}")
    kept = np.append(True, ~repeats)
    seconds, columns = seconds[kept], dict(zip(found, values[:, kept], strict=True))
    steps = np.append(np.diff(seconds), 0)
    drawn = "heat_kw" if "heat_kw" in found else "power_kw"
    heat_kw = columns[drawn] * (1 if drawn == "heat_kw" else columns.get("cop", cop))
    if found[drawn][1].symbol == ENERGY:
        heat_kw = heat_kw * 3600 / np.maximum(steps, 1)
    longest = hints.max_gap_minutes or max(_LEAST_GAP_MINUTES, 3 * np.median(steps) / 60)
    silent = steps > 60 * longest
    used = {*when.indices, *(index for index, _ in found.values())}
    unused = [name for index, name in enumerate(table.header) if name and index not in used]
    notes = [f"passed over the columns {listed(unused)}"] if unused else []
    if silent.any():
        notes.append(f"silences of over {longest:g} minutes left as gaps: {silent.sum()}")
    return HouseRows(
        seconds,
        columns["indoor_temp_c"],
        columns["outdoor_temp_c"],
        np.where(silent, np.nan, heat_kw),
        columns.get("ghi_w_per_m2"),
        notes,
    )


def _house_columns(table: Table, times: frozenset[int]) -> Iterator[tuple[str, tuple[int, Unit]]]:
    for name, quantity in _HOUSE.items():
        split = {i: quantity.split(text) for i, text in enumerate(table.header) if i not in times}
        for index, (label, unit) in split.items():
            bare, other = quantity.split(label)
            if unit and other and quantity.goes_by(bare):
                raise InputError(
                    f"line {table.header_line}: the column {quoted(table.header[index])} "
                    "states two different units; remove the wrong one"
                )
        named = [i for i, (label, _) in split.items() if quantity.goes_by(label)]
        if len(named) > 1:
            both = listed(table.header[index] for index in named)
            raise InputError(f'line {table.header_line}: each of {both} could be "{name}"')
        for index in named:
            if not (unit := split[index][1] or _WITHOUT_A_UNIT.get(name)):
                raise InputError(
                    f"line {table.header_line}: the column {quoted(table.header[index])} "
                    f'states no known unit; name it "{name}"'
                )
            yield name, (index, unit)


def sessions_in(sources: list[Source], hints: Hints) -> tuple[dict[str, Sessions], list[str]]:
    """The sessions by car ("" if unnamed), and notes. Empty if no table holds sessions."""
    rows, unfinished = defaultdict[str, set[tuple[int, int, float]]](set), 0
    for source in sources:
        with errors_prefixed(source.part):
            if table := source.table(_is_of_sessions):
                unfinished += len(table.lines)
                for car, session in _sessions(table, hints):
                    rows[car].add(session)
                    unfinished -= 1
    if unfinished and not rows:
        raise NoData("has no session with an arrival, a departure and its energy")
    found = {}
    for car in [choose(rows, hints.meter, "meter")] if hints.meter and rows else sorted(rows):
        arrivals, departures, kwh = np.array(sorted(rows[car])).T
        found[car] = Sessions(arrivals.astype(np.int64), departures.astype(np.int64), kwh)
    return found, [f"sessions with a missing value left out: {unfinished}"] * bool(unfinished)


def _is_of_sessions(keys: list[str]) -> bool:
    return all(any(map(pattern.fullmatch, keys)) for pattern in (_ARRIVAL, _DEPARTURE))


def _sessions(table: Table, hints: Hints) -> Iterator[tuple[str, tuple[int, int, float]]]:
    arrival, departure = (
        next(index for index, key in enumerate(table.keys) if pattern.fullmatch(key))
        for pattern in (_ARRIVAL, _DEPARTURE)
    )
    units = {index: LOAD.unit_in(name) for index, name in enumerate(table.header)}
    energies = {table.header[i]: (i, u) for i, u in units.items() if u and u.symbol == ENERGY}
    if not energies:
        raise InputError(f'line {table.header_line}: the header has no column "energy_kwh"')
    energy, unit = energies[choose(energies, hints.column, "column")]
    for index in (arrival, departure, energy):
        if table.lines:
            table = table.where(index, lambda cell: not is_missing(cell))
    if not table.lines:
        return
    # Sessions come in no order that could settle the hour that autumn repeats.
    starts = read_times(table.column(arrival), hints.zone).before
    ends = read_times(table.column(departure), hints.zone).after
    if (backwards := np.flatnonzero(ends < starts - 3600)).size:
        raise table.column(departure).error(backwards[0], "is a departure before its arrival")
    kwh = LOAD.values(table.column(energy), unit).tolist()
    names = table.find(*_CAR_KEYS)
    cars = [""] * len(kwh) if names is None else map(unescape_formula, table.column(names).cells)
    sessions = zip(starts.tolist(), np.maximum(starts, ends).tolist(), kwh, strict=True)
    yield from zip(cars, sessions, strict=True)
