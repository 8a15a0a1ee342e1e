"""The parts of a report that `fmts demo` and `fmts simulate` share."""

from collections.abc import Collection

from flexoffer.fields import Floats
from flexoffer.simulator.case import Case
from flexoffer.simulator.recorder import Twins
from flexoffer.simulator.savings import total_kwh
from fmts.report import Chart, Line


def span_text(case: Case) -> str:
    start, end = (moment.astimezone(case.zone) for moment in (case.grid.start, case.grid.end))
    return f"{start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M} ({case.zone})"


def price_chart(case: Case) -> Chart:
    lines = [Line("Price", case.price_eur_per_mwh)]
    return Chart("Price", "What the cell plans against.", "EUR/MWh", case.grid, lines)


def load_chart(case: Case, twins: Collection[Twins], planned_kwh: Floats) -> Chart:
    hours = case.grid.slice_hours
    return Chart(
        "Load of the devices",
        "Unsteered is the same devices, simulated with no agent. "
        "Planned is by the last plan before each slice.",
        "kW",
        case.grid,
        [
            Line("Unsteered", total_kwh(pair.unsteered for pair in twins) / hours, dashed=True),
            Line("Planned", planned_kwh / hours),
            Line("Metered", total_kwh(pair.steered for pair in twins) / hours),
        ],
    )
