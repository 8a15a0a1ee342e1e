"""What `fmts plan` says about its plan."""

from collections import Counter
from typing import Any

import numpy as np

from flexoffer.fields import Floats
from flexoffer.timegrid import stamp
from fmts.offline.fleet_plan import FleetPlan
from foa.devices.registry import TYPES

_WARNINGS_SHOWN = 10


def figures(planned: FleetPlan, notes: list[str]) -> dict[str, Any]:
    plan, grid = planned.plan, planned.goal.grid
    kinds = np.array([list(TYPES.values()).index(type(d)) for d in planned.devices], np.int64)
    (cost, kwh), (unsteered, unsteered_kwh) = (_by_type(planned, kinds, u) for u in (False, True))
    pumps, counts = list(TYPES).index("heat_pump"), Counter(kinds.tolist())
    # What the pumps no longer draw, at the mean price that they paid for it.
    spared = 1 - kwh[pumps] / unsteered_kwh[pumps] if unsteered_kwh[pumps] else 0.0
    return {
        "start": stamp(grid.start),
        "end": stamp(grid.end),
        "slices": grid.slices,
        "devices": len(plan.schedules),
        "unsteered_cost_eur": plan.unsteered_cost_eur,
        "planned_cost_eur": plan.cost_eur,
        "saving_eur": plan.unsteered_cost_eur - plan.cost_eur,
        "saving_from_cooler_rooms_eur": float(spared * unsteered[pumps]),
        "deviation_cost_eur": plan.deviation_cost_eur,
        "by_type": {
            name: {
                "devices": counts[k],
                "unsteered_cost_eur": unsteered[k],
                "planned_cost_eur": cost[k],
            }
            for k, name in enumerate(TYPES)
            if counts[k]
        },
        "warnings": [
            *notes,
            *plan.warnings,
            *(f'device "{name}": {warning}' for name, warning in planned.warnings),
        ],
    }


def _by_type(planned: FleetPlan, kinds: Any, unsteered: bool) -> Floats:
    """Cost and energy."""
    grid, sums = planned.goal.grid, np.zeros((2, len(TYPES)))
    prices, first = (
        planned.goal.series("price_eur_per_mwh") / 1000,
        int(grid.start.timestamp()) // 60,
    )
    for rows in planned.plan.schedules.rows(unsteered=unsteered):
        paid = rows.electricity_kwh * prices[(rows.start - first) // grid.slice_minutes]
        sums += [
            np.bincount(kinds[rows.offer], w, len(TYPES)) for w in (paid, rows.electricity_kwh)
        ]
    return sums


def text(figures: dict[str, Any]) -> str:
    saving, cooler = figures["saving_eur"], figures["saving_from_cooler_rooms_eur"]
    unsteered = figures["unsteered_cost_eur"]
    lines = [
        "Planned {devices:,} devices from {start} to {end}, in {slices} slices.".format(**figures),
        "",
        f"Unsteered cost {unsteered:12,.2f} EUR",
        f"Planned cost   {figures['planned_cost_eur']:12,.2f} EUR",
        f"Saving         {saving:12,.2f} EUR"
        + (f" ({saving / unsteered:.1%})" if unsteered >= 0.005 else ""),
    ]
    if cooler >= 0.005:
        lines.append(f"  by shifting  {saving - cooler:12,.2f} EUR")
        lines.append(f"  cooler rooms {cooler:12,.2f} EUR")
    if figures["deviation_cost_eur"] >= 0.005:
        lines.append(
            f"Wear, switches {figures['deviation_cost_eur']:12,.2f} EUR, to set against the saving"
        )
    lines += ["", f"{'':10} {'devices':>9} {'unsteered':>12} {'planned':>12}"]
    lines += [
        "{:10} {devices:9,} {unsteered_cost_eur:12,.2f} {planned_cost_eur:12,.2f}".format(
            name, **row
        )
        for name, row in figures["by_type"].items()
    ]
    return "\n".join(lines)


def warning_lines(figures: dict[str, Any]) -> list[str]:
    warnings = figures["warnings"]
    lines = [f"warning: {warning}" for warning in warnings[:_WARNINGS_SHOWN]]
    if len(warnings) > _WARNINGS_SHOWN:
        lines.append(
            f"and {len(warnings) - _WARNINGS_SHOWN:,} more warnings; --json lists them all"
        )
    return lines
