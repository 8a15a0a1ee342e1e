"""Write the flexibility tables of a plan's tank heat pumps as CSV or JSON."""

import json
from collections.abc import Iterator
from datetime import UTC
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from flexoffer import FlexOffer, InputError
from flexoffer.devices.flexibility_table import FlexibilityTable, PricedRow, Row
from flexoffer.devices.tank_heat_pump import TankHeatPump
from flexoffer.formats.output import csv_text
from flexoffer.sites.fleet_plan import FleetPlan

_OFFERED = ("offered_minutes", "offered_kwh", "price_eur_per_kwh")


def write_flexibility(path: Path, suffix: str, planned: FleetPlan, zone: ZoneInfo | None) -> None:
    """JSON also has the schedule that delivers each row, and each pump's priced FlexOffer."""
    if not (tables := list(_tables(planned, zone))):
        raise InputError("--flexibility: the plan has no tank_heat_pump")
    if suffix.lower() == ".json":
        devices = [
            {"rows": rows, "offer": offer.model_dump(mode="json", exclude_none=True)}
            for offer, rows in tables
        ]
        path.write_text(json.dumps({"devices": devices}) + "\n", encoding="utf-8")
        return
    columns = (*Row._fields, *_OFFERED)
    lines = [",".join(["device_id", *columns])] + [
        ",".join([csv_text(offer.id), *(_cell(row[name]) for name in columns)])
        for offer, rows in tables
        for row in rows
    ]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="")


def _tables(
    planned: FleetPlan, zone: ZoneInfo | None
) -> Iterator[tuple[FlexOffer, list[dict[str, Any]]]]:
    goal = planned.goal
    prices = np.zeros(goal.grid.slices) + np.asarray(goal.price_eur_per_mwh)
    for pump in (device for device in planned.devices if isinstance(device, TankHeatPump)):
        offer, plan = pump.offer(planned.outlook).offer, planned.plan.schedules.get(pump.id)
        if offer and plan:
            table = FlexibilityTable(offer, plan)
            priced = table.priced(prices)
            rows = [_fields(*pair, zone) for pair in zip(table.rows, priced, strict=True)]
            yield table.priced_offer(priced), rows


def _fields(row: Row, priced: PricedRow | None, zone: ZoneInfo | None) -> dict[str, Any]:
    offered = priced[: len(_OFFERED)] if priced else (0, 0.0, None)
    return row._asdict() | {
        "start": row.start.astimezone(zone or UTC).isoformat(),
        **dict(zip(_OFFERED, offered, strict=True)),
        "modes": priced and priced.schedule.modes,
    }


def _cell(value: object) -> str:
    return f"{value:.6f}" if isinstance(value, float) else "" if value is None else str(value)
