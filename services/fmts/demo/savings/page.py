"""The demo's outcome in words: for the terminal, and as a report."""

import numpy as np

from flexoffer.devices.heat_pump import HeatPump
from fmts.demo.audit import modes_by_minute
from fmts.demo.day import Day
from fmts.demo.savings.results import Outcome, metered_kwh, planned_kwh
from fmts.demo.savings.simulation import Run
from fmts.report import Band, Chart, Figure, Line, Report, Strip, Table

_MODES = ("blocked", "normal", "recommended", "forced")


def text(day: Day, outcome: Outcome) -> str:
    commands = (f"  {start}  {mode}" for start, mode in _command_rows(day, outcome))
    return "\n".join(
        [
            _subtitle(day, outcome),
            outcome.data,
            "",
            *(f"{f.label:18} {f.value:>10}  {f.detail}" for f in _figures(outcome)),
            *(
                f"  breach: {breach}"
                for breach in outcome.comfort_breaches + outcome.sg_ready_breaches
            ),
            "",
            f"SG-Ready commands of {outcome.example_home}:",
            *commands,
        ]
    )


def report(day: Day, run: Run, outcome: Outcome) -> Report:
    grid, hours = day.grid, day.grid.slice_hours
    unsteered = np.sum([run.twin.energy_kwh(key) for key in run.readings], axis=0)
    loads = [
        Line("Unsteered", unsteered / hours, dashed=True),
        Line("Planned", planned_kwh(day, run) / hours),
        Line("Metered", metered_kwh(run) / hours),
    ]
    money = (
        "unsteered_cost_eur",
        "metered_cost_eur",
        "left_at_the_end_eur",
        "wear_eur",
        "metered_saving_eur",
    )
    return Report(
        title="One cell, one simulated day",
        subtitle=_subtitle(day, outcome),
        notes=[outcome.data, *outcome.comfort_breaches, *outcome.sg_ready_breaches],
        figures=_figures(outcome),
        sections=[
            Chart(
                "Price",
                "What the cell plans against.",
                "EUR/MWh",
                grid,
                [Line("Price", day.price_eur_per_mwh)],
            ),
            Chart(
                "Load of the flexible devices",
                "Unsteered is the same homes, simulated with no agent. "
                "Planned is the last plan before each slice.",
                "kW",
                grid,
                loads,
            ),
            _room_chart(day, run, outcome.example_home),
            Table(
                "Savings by device, in EUR",
                "Heat and charge that are left at the end count at the day's mean price.",
                ["Device", "Count", "Unsteered", "Metered", "Left at the end", "Wear", "Saving"],
                [
                    [kind, str(row.devices), *(f"{getattr(row, name):z.2f}" for name in money)]
                    for kind, row in (outcome.by_type | {"All": outcome}).items()
                ],
            ),
            Table(
                f"SG-Ready commands of {outcome.example_home}",
                "Each mode lasts until the next.",
                ["From", "Mode"],
                _command_rows(day, outcome),
            ),
        ],
        timezone=str(day.zone),
    )


def _subtitle(day: Day, outcome: Outcome) -> str:
    return f"{outcome.homes} homes with {outcome.devices} devices, {day.span}."


def _figures(outcome: Outcome) -> list[Figure]:
    share = outcome.share_of_perfect_foresight
    corrections = outcome.fallbacks.get("comfort", 0)
    return [
        Figure(
            "Unsteered cost", f"{outcome.unsteered_cost_eur:z.2f} EUR", "the same homes, left alone"
        ),
        Figure(
            "Planned saving",
            f"{outcome.planned_saving_eur:z.2f} EUR",
            "by the first plan, net of wear",
        ),
        Figure(
            "Metered saving",
            f"{outcome.metered_saving_eur:z.2f} EUR",
            "net of wear, and of heat and charge left at the end",
        ),
        Figure(
            "Perfect foresight",
            f"{outcome.perfect_foresight_saving_eur:z.2f} EUR",
            "there was nothing to gain" if share is None else f"the cell got {share:.0%} of this",
        ),
        Figure(
            "Delivery error",
            f"{outcome.delivery_error:.1%}",
            "metered against planned, slice by slice",
        ),
        Figure(
            "Room temperature",
            f"{outcome.mean_temp_change_k:+z.2f} K",
            "the mean, against unsteered",
        ),
        Figure(
            "Comfort breaches",
            str(len(outcome.comfort_breaches)),
            f"the agent corrected {corrections} schedules",
        ),
        Figure(
            "SG-Ready breaches", str(len(outcome.sg_ready_breaches)), "holds, cycles and blocks"
        ),
    ]


def _command_rows(day: Day, outcome: Outcome) -> list[list[str]]:
    return [[f"{c.start.astimezone(day.zone):%H:%M}", c.mode] for c in outcome.example_commands]


def _room_chart(day: Day, run: Run, home: str) -> Chart:
    pump = next(device for device in day.homes[home] if isinstance(device, HeatPump))
    key, minutes = (home, pump.id), day.grid.slice_minutes
    twin, steered = (
        np.convolve(w.levels[key], [0.5, 0.5], "valid") for w in (run.twin, run.steered)
    )
    return Chart(
        f"The room of {home}",
        "Its pump takes SG-Ready modes, and otherwise follows its own thermostat.",
        "°C",
        day.grid,
        [
            Line("Unsteered", twin, stepped=False, dashed=True),
            Line("Metered", steered, stepped=False),
        ],
        Band("Comfort band", pump.min_temp_c, pump.max_temp_c),
        Strip(
            "Mode", modes_by_minute(run.commands[key], day.grid)[minutes // 2 :: minutes], _MODES
        ),
    )
