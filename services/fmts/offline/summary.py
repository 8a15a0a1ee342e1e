"""Compute the figures of `fmts plan`, and format them as text."""

from collections import Counter
from typing import Any

import numpy as np

from flexoffer.devices.registry import TYPES
from flexoffer.fields import Floats, Ints
from flexoffer.objectives import OBJECTIVES
from flexoffer.sites.fleet_plan import FleetPlan
from flexoffer.timegrid import stamp

_WARNINGS_SHOWN = 10
_HALF_A_CENT = 0.005
_BILLS = {
    "unsteered_bill_eur": "Unsteered",
    "own_plan_bill_eur": "By their own plans",
    "planned_bill_eur": "By the cell's plan",
    "reward_eur": "Rewards for deviating",
}


def figures(planned: FleetPlan, notes: list[str]) -> dict[str, Any]:
    plan, goal, grid = planned.plan, planned.goal, planned.goal.grid
    numbers = {model: number for number, model in enumerate(TYPES.values())}
    kinds = np.array([numbers[type(device)] for device in planned.devices], np.int64)
    (cost, kwh), (unsteered, unsteered_kwh) = (_by_type(planned, kinds, u) for u in (False, True))
    rooms, counts = [list(TYPES).index(k) for k in ("heat_pump", "hvac")], Counter(kinds.tolist())
    # What the pumps no longer draw, at the mean price that they paid for it.
    spared_eur = sum(
        max(1 - kwh[k] / unsteered_kwh[k], 0) * unsteered[k] for k in rooms if unsteered_kwh[k]
    )
    return {
        "start": stamp(grid.start),
        "end": stamp(grid.end),
        "slices": grid.slices,
        "devices": len(plan.schedules),
        "unsteered_cost_eur": plan.unsteered_cost_eur,
        "planned_cost_eur": plan.cost_eur,
        "saving_eur": (plan.unsteered_cost_eur or 0.0) - (plan.cost_eur or 0.0),
        "saving_from_cooler_rooms_eur": float(spared_eur),
        "deviation_cost_eur": plan.deviation_cost_eur,
        "objective": goal.objective,
        "unit": goal.unit,
        **{name: getattr(plan, name) for name in ("unsteered_value", "value", "bound", "gap")},
        "excess_kwh": plan.excess_kwh,
        "by_type": {
            name: {
                "devices": counts[k],
                "unsteered_cost_eur": unsteered[k],
                "planned_cost_eur": cost[k],
            }
            for k, name in enumerate(TYPES)
            if counts[k]
        },
        "sites": {name: site.figures(plan) for name, site in planned.sites.items()},
        "warnings": [*plan.warnings, *planned.site_warnings, *notes, *planned.device_warnings],
    }


def _by_type(planned: FleetPlan, kinds: Ints, unsteered: bool) -> Floats:
    """Cost at the price alone, and energy."""
    grid, sums = planned.goal.grid, np.zeros((2, len(TYPES)))
    prices, first = (
        np.asarray(planned.goal.price_eur_per_mwh) / 1000,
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
    unsteered, unit, gap = figures["unsteered_cost_eur"], figures["unit"], figures["gap"]
    share = f" ({saving / unsteered:z.1%})" if unsteered >= _HALF_A_CENT else ""
    lines = [
        "Planned {devices:,} devices from {start} to {end}, in {slices} slices.\n".format(
            **figures
        ),
        _line("Unsteered cost", unsteered),
        _line("Planned cost", figures["planned_cost_eur"]),
        _line("Saving", saving) + share,
    ]
    if cooler >= _HALF_A_CENT:
        lines += [_line("  by shifting", saving - cooler), _line("  by cooler rooms", cooler)]
    if (asked := figures["deviation_cost_eur"]) >= _HALF_A_CENT:
        lines.append(_line("Wear and deviations", asked) + ", to set against the saving")
    if not OBJECTIVES[objective := figures["objective"]].is_bill:
        lines.append("")
        lines.append(_line(f"Unsteered {objective}", figures["unsteered_value"], unit))
        lines.append(_line(f"Planned {objective}", figures["value"], unit))
    proof = "" if gap is None else f": the plan has at least {1 - gap:z.2%} of the possible gain"
    lines.append(
        _line("Bound", figures["bound"], unit) + (proof if gap is None or gap <= 1 else "")
    )
    lines.append(f"\n{'At the price, EUR':17} {'devices':>9} {'unsteered':>12} {'planned':>12}")
    row = "{:17} {devices:9,} {unsteered_cost_eur:z12,.2f} {planned_cost_eur:z12,.2f}"
    lines += [row.format(name, **own) for name, own in figures["by_type"].items()]
    if sites := list(figures["sites"].values()):
        lines.append(f"\nThe bills of {len(sites):,} sites, at their own tariffs")
        lines += [_line(label, sum(site[key] for site in sites)) for key, label in _BILLS.items()]
    return "\n".join(lines)


def _line(label: str, value: float, unit: str = "EUR") -> str:
    return f"{label:22} {value:z12,.2f} {unit}"


def warning_lines(figures: dict[str, Any]) -> list[str]:
    warnings = figures["warnings"]
    lines = [f"warning: {warning}" for warning in warnings[:_WARNINGS_SHOWN]]
    if len(warnings) > _WARNINGS_SHOWN:
        lines.append(
            f"and {len(warnings) - _WARNINGS_SHOWN:,} more warnings; --json lists them all"
        )
    return lines
