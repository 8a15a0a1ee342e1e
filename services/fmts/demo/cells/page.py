"""The experiment in words: for the terminal, and as a report."""

from collections.abc import Iterator
from textwrap import fill

from fmts.demo.cells.comparison import beside_the_paper, differences
from fmts.demo.cells.results import CellsComparison
from fmts.demo.cells.tables import energy, money, percent
from fmts.demo.cells.town import OUTER_CELL
from fmts.demo.day import Day
from fmts.report import Chart, Figure, Line, Report, Table

_WIDTH = 96
_CELL_CAPTIONS = {
    "C1": "Its roofs can give more than its homes use. Below zero is surplus.",
    "C2": "It has only small panels.",
    OUTER_CELL: "The sum of the two.",
}


def text(day: Day, outcome: CellsComparison) -> str:
    tables = energy(outcome), money(outcome), beside_the_paper(outcome)
    causes = differences(outcome)
    return "\n\n".join(
        [
            "\n".join(fill(line, _WIDTH) for line in [_subtitle(day, outcome), *_notes(outcome)]),
            *("\n".join(_lines(table)) for table in tables),
            causes.title,
            *(fill(f"{figure}: {cause}", _WIDTH) for figure, cause in causes.rows),
        ]
    )


def report(day: Day, outcome: CellsComparison) -> Report:
    return Report(
        title="Three cells share solar power",
        subtitle=_subtitle(day, outcome),
        notes=_notes(outcome),
        figures=[
            Figure(
                f"Solar self-use, {mode}",
                percent(own.solar_self_use),
                f"{own.surplus_kwh:.0f} kWh of surplus, {own.imbalance_kwh:.0f} kWh of imbalance",
            )
            for mode, own in outcome.columns.items()
        ],
        sections=[
            energy(outcome),
            money(outcome),
            *(_chart(day, outcome, cell) for cell in _CELL_CAPTIONS),
            beside_the_paper(outcome),
            differences(outcome),
        ],
        timezone=str(day.zone),
    )


def _subtitle(day: Day, outcome: CellsComparison) -> str:
    return f"{outcome.homes} homes with {outcome.devices} devices in two cells, {day.span}."


def _notes(outcome: CellsComparison) -> list[str]:
    breaches = (f"{mode}: {b}" for mode, own in outcome.modes.items() for b in own.comfort_breaches)
    return [f"{outcome.data} They stand in Aarhus. Their base load is generated too.", *breaches]


def _chart(day: Day, outcome: CellsComparison, cell: str) -> Chart:
    lines = [
        Line(mode.capitalize(), own.net_load_kw[cell], dashed=own is outcome.unsteered)
        for mode, own in outcome.columns.items()
    ]
    return Chart(f"Net load of {cell}", _CELL_CAPTIONS[cell], "kW", day.grid, lines)


def _lines(table: Table) -> Iterator[str]:
    yield fill(f"{table.title}. {table.caption}", _WIDTH)
    for label, *cells in (table.columns, *table.rows):
        yield f"  {label:42}" + "".join(f"{cell:>12}" for cell in cells)
