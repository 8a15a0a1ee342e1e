"""Present the savings scenario's figures as text for the terminal, and as an HTML report."""

import numpy as np

from flexoffer.devices.heat_pump import HeatPump
from flexoffer.simulator.sg_ready_audit import modes_by_minute
from fmts.report import Band, Chart, Figure, Line, Report, Strip, Table
from fmts.simulation.demo.day import Day
from fmts.simulation.demo.savings.results import DemoFigures, planned_kwh
from fmts.simulation.demo.savings.simulation import DayRecord
from fmts.simulation.page import load_chart, price_chart, span_text
from fmts.simulation.savings import CLOSING_NOTE, MONEY_COLUMNS, NET_OF

_MODES = ("blocked", "normal", "recommended", "forced")


def text(day: Day, figures: DemoFigures) -> str:
    commands = (f"  {start}  {mode}" for start, mode in _command_rows(day, figures))
    return "\n".join(
        [
            _subtitle(day, figures),
            figures.data,
            "",
            *(f"{f.label:18} {f.value:>10}  {f.detail}" for f in _headlines(figures)),
            *(
                f"  breach: {breach}"
                for breach in figures.comfort_breaches + figures.sg_ready_breaches
            ),
            "",
            f"SG-Ready commands of {figures.example_home}:",
            *commands,
        ]
    )


def report(day: Day, record: DayRecord, figures: DemoFigures) -> Report:
    return Report(
        title="One cell, one simulated day",
        subtitle=_subtitle(day, figures),
        notes=[figures.data, *figures.comfort_breaches, *figures.sg_ready_breaches],
        figures=_headlines(figures),
        sections=[
            price_chart(day),
            load_chart(day, record.twins.values(), planned_kwh(day, record)),
            _room_chart(day, record, figures.example_home),
            Table(
                "Savings by device, in EUR",
                CLOSING_NOTE,
                ["Device", "Count", *MONEY_COLUMNS],
                [
                    [kind, str(row.devices), *row.money_cells()]
                    for kind, row in (figures.by_type | {"All": figures}).items()
                ],
            ),
            Table(
                f"SG-Ready commands of {figures.example_home}",
                "Each mode lasts until the next.",
                ["From", "Mode"],
                _command_rows(day, figures),
            ),
        ],
        timezone=str(day.zone),
    )


def _subtitle(day: Day, figures: DemoFigures) -> str:
    return f"{figures.homes} homes with {figures.devices} devices, {span_text(day)}."


def _headlines(figures: DemoFigures) -> list[Figure]:
    share = figures.share_of_perfect_foresight
    corrections = figures.fallbacks.get("comfort", 0)
    return [
        Figure(
            "Unsteered cost", f"{figures.unsteered_cost_eur:z.2f} EUR", "the same homes, left alone"
        ),
        Figure(
            "Planned saving",
            f"{figures.planned_saving_eur:z.2f} EUR",
            "by the first plan, net of wear",
        ),
        Figure(
            "Metered saving",
            f"{figures.metered_saving_eur:z.2f} EUR",
            NET_OF,
        ),
        Figure(
            "Perfect foresight",
            f"{figures.perfect_foresight_saving_eur:z.2f} EUR",
            "there was nothing to gain" if share is None else f"the cell got {share:.0%} of this",
        ),
        Figure(
            "Delivery error",
            f"{figures.delivery_error:.1%}",
            "metered against planned, slice by slice",
        ),
        Figure(
            "Room temperature",
            f"{figures.mean_temp_change_k:+z.2f} K",
            "the mean, against unsteered",
        ),
        Figure(
            "Comfort breaches",
            str(len(figures.comfort_breaches)),
            f"the agent corrected {corrections} schedules",
        ),
        Figure(
            "SG-Ready breaches", str(len(figures.sg_ready_breaches)), "holds, cycles and blocks"
        ),
    ]


def _command_rows(day: Day, figures: DemoFigures) -> list[list[str]]:
    return [[f"{c.start.astimezone(day.zone):%H:%M}", c.mode] for c in figures.example_commands]


def _room_chart(day: Day, record: DayRecord, home: str) -> Chart:
    pump = next(device for device in day.homes[home] if isinstance(device, HeatPump))
    key, minutes = (home, pump.id), day.grid.slice_minutes
    room = record.twins[key]
    twin, steered = (
        np.convolve(trace.level, [0.5, 0.5], "valid") for trace in (room.unsteered, room.steered)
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
            "Mode", modes_by_minute(record.commands[key], day.grid)[minutes // 2 :: minutes], _MODES
        ),
    )
