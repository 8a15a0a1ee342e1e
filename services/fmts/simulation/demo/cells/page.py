"""Present the cells scenario's figures as text for the terminal, and as an HTML report."""

from collections.abc import Iterator
from textwrap import fill

from fmts.report import Chart, Figure, Line, Report, Table
from fmts.simulation.demo.cells.comparison import beside_the_paper, differences
from fmts.simulation.demo.cells.results import CellsComparison
from fmts.simulation.demo.cells.tables import energy, money, percent
from fmts.simulation.demo.cells.town import OUTER_CELL
from fmts.simulation.demo.day import Day
from fmts.simulation.page import span_text

_WIDTH = 96
_CELL_CAPTIONS = {
    "C1": "Its roofs can give more than its homes use. Below zero is surplus.",
    "C2": "It has only small panels.",
    OUTER_CELL: "The sum of the two.",
}


def text(day: Day, figures: CellsComparison) -> str:
    tables = energy(figures), money(figures), beside_the_paper(figures)
    causes = differences(figures)
    return "\n\n".join(
        [
            "\n".join(fill(line, _WIDTH) for line in [_subtitle(day, figures), *_notes(figures)]),
            *("\n".join(_lines(table)) for table in tables),
            causes.title,
            *(fill(f"{figure}: {cause}", _WIDTH) for figure, cause in causes.rows),
        ]
    )


def report(day: Day, figures: CellsComparison) -> Report:
    return Report(
        title="Three cells share solar power",
        subtitle=_subtitle(day, figures),
        notes=_notes(figures),
        figures=[
            Figure(
                f"Solar self-use, {mode}",
                percent(own.solar_self_use),
                f"{own.surplus_kwh:.0f} kWh of surplus, {own.imbalance_kwh:.0f} kWh of imbalance",
            )
            for mode, own in figures.columns.items()
        ],
        sections=[
            energy(figures),
            money(figures),
            *(_chart(day, figures, cell) for cell in _CELL_CAPTIONS),
            beside_the_paper(figures),
            differences(figures),
        ],
        timezone=str(day.zone),
    )


def _subtitle(day: Day, figures: CellsComparison) -> str:
    return f"{figures.homes} homes with {figures.devices} devices in two cells, {span_text(day)}."


def _notes(figures: CellsComparison) -> list[str]:
    breaches = (f"{mode}: {b}" for mode, own in figures.modes.items() for b in own.comfort_breaches)
    return [f"{figures.data} They stand in Aarhus. Their base load is generated too.", *breaches]


def _chart(day: Day, figures: CellsComparison, cell: str) -> Chart:
    lines = [
        Line(mode.capitalize(), own.net_load_kw[cell], dashed=own is figures.unsteered)
        for mode, own in figures.columns.items()
    ]
    return Chart(f"Net load of {cell}", _CELL_CAPTIONS[cell], "kW", day.grid, lines)


def _lines(table: Table) -> Iterator[str]:
    yield fill(f"{table.title}. {table.caption}", _WIDTH)
    for label, *cells in (table.columns, *table.rows):
        yield f"  {label:42}" + "".join(f"{cell:>12}" for cell in cells)
