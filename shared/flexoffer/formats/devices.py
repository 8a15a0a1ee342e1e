"""Reads the loads of several devices from one table, in which a column names the device."""

from collections import defaultdict
from dataclasses import replace

from flexoffer.advice import ask_for
from flexoffer.errors import InputError, quoted
from flexoffer.formats import plain
from flexoffer.formats.layout import plain_table
from flexoffer.formats.output import unescape_formula
from flexoffer.formats.problems import errors_prefixed
from flexoffer.formats.quantities import Request
from flexoffer.formats.source import Source
from flexoffer.series import TimeSeries

MAX_DEVICES = 2000


def loads_by_device(
    sources: list[Source], request: Request
) -> dict[tuple[str | None, str], TimeSeries]:
    """Each load by `prosumer_id`, if a column has it, and `device_id`. Empty with no such table."""
    loads: dict[tuple[str | None, str], TimeSeries] = {}
    for source in sources:
        with errors_prefixed(source.part):
            if not (table := plain_table(source)) or "device_id" not in table.keys:
                continue
            devices, rows = table.column("device_id").cells, defaultdict(list)
            owners = table.column("prosumer_id").cells if "prosumer_id" in table.keys else None
            for row, device in enumerate(devices):
                rows[
                    unescape_formula(owners[row]) if owners else None, unescape_formula(device)
                ].append(row)
            if len(loads) + len(rows) > MAX_DEVICES:
                raise InputError(f"has more than the limit of {MAX_DEVICES:,} devices")
            for key, kept in rows.items():
                with errors_prefixed(f"device {quoted(key[1])}"):
                    if key in loads:
                        raise InputError(
                            "is in an earlier sheet too; " + ask_for("sheet") + " with one name"
                        )
                    series = plain.read_table(table.rows(kept), request)
                    loads[key] = replace(plain.with_flow(series, request), format="plain table")
    return loads
