"""Read schedules that were set by hand, in the form that `fmts plan --out` writes."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Self

import numpy as np

from flexoffer import FlexOffer, InputError, Schedule
from flexoffer.errors import quoted
from flexoffer.formats.hints import TableHints
from flexoffer.formats.numbers import parse_numbers
from flexoffer.formats.output import unescape_formula
from flexoffer.formats.problems import errors_prefixed
from flexoffer.formats.source import open_sources
from flexoffer.formats.stamps import parse_stamps
from flexoffer.formats.table import find_table
from flexoffer.formats.text import read_bytes
from flexoffer.timegrid import in_zone, stamp

_HEADER = ("device_id", "start", "energy_kwh")


@dataclass(frozen=True)
class ManualRows:
    path: Path
    kwh: dict[str, dict[datetime, float]]
    """By device and slice. A missing row is zero."""

    @classmethod
    def read(cls, path: Path, hints: TableHints) -> Self:
        zone, kwh = hints.zone, defaultdict[str, dict[datetime, float]](dict)
        with errors_prefixed(path):
            sources = open_sources(read_bytes(path), hints)
            tables = (
                find_table(s.text, set(_HEADER).issubset, hints, summaries=False) for s in sources
            )
            table, *others = [*filter(None, tables), None]
            if not table:
                raise InputError(f'has no header "{",".join(_HEADER)}"')
            if any(others):
                raise InputError(f"has several schedules; pass --sheet {path}:NAME")
            ids, starts, amounts = (table.column(name) for name in _HEADER)
            rows = zip(
                ids.cells,
                parse_stamps(starts),
                parse_numbers(amounts),
                strict=True,
            )
            for row, (name, start, amount) in enumerate(rows):
                if start.tzinfo is None and zone is None:
                    raise starts.error(row, "has no zone; add an offset, or pass --timezone")
                if not abs(amount) <= 1e9:
                    raise amounts.error(row, "is not an amount of energy")
                at = in_zone(start, zone) if zone and not start.tzinfo else start
                if kwh[name].setdefault(at, amount) != amount:
                    raise starts.error(row, f"has two values for {quoted(name)}")
        return cls(path, kwh)

    def schedules(self, offer_of: Callable[[str], FlexOffer | None]) -> dict[str, Schedule]:
        """The rows as schedules, by offer id. `offer_of` finds a device's offer."""
        schedules = {}
        for name, kwh in self.kwh.items():
            try:
                if not (offer := offer_of(name) or offer_of(unescape_formula(name))):
                    raise InputError("it is not in the fleet, or has nothing to plan")
                schedules[offer.id] = _schedule(offer, kwh)
            except InputError as error:
                raise InputError(f"{self.path}: device {quoted(name)}: {error}") from None
        return schedules


def _schedule(offer: FlexOffer, kwh: dict[datetime, float]) -> Schedule:
    if offer.switching:
        raise InputError("it obeys modes, so its energy cannot be set by hand")
    drawing, start = sorted(at for at, amount in kwh.items() if amount), offer.earliest_start
    if offer.time_flexibility and drawing:
        start = drawing[0] - int(np.argmax(offer.max_energy_kwh != 0)) * offer.step
    energy = np.zeros(offer.slices)
    for at in drawing:
        t, rest = divmod(at - start, offer.step)
        if rest or not 0 <= t < offer.slices:
            raise InputError(f"it has no slice from {stamp(at)} in which it can draw")
        energy[t] = kwh[at]
    heat = offer.vector == "heat" and offer.cop is not None
    return Schedule(start=start, energy_kwh=energy * np.asarray(offer.cop) if heat else energy)
