"""Present the result of `fmts backtest` as CSV and as a report."""

from collections.abc import Sequence
from datetime import UTC, datetime, time

import numpy as np

from flexoffer import TimeGrid
from flexoffer.fields import Floats
from flexoffer.markets.vpp.schemas import Backtest
from fmts.report import Chart, Figure, Line, Report, Section, Table
from fmts.vpp.output import csv_table, first_notes

_FORECASTS = {
    "stochastic": "over the scenarios",
    "naive": "as if the last day repeats",
    "perfect": "knowing the day",
}


def _costs(result: Backtest) -> Floats:
    return np.array([[getattr(day, f"{name}_eur") for name in _FORECASTS] for day in result.days])


def backtest_csv(result: Backtest) -> str:
    rows = [[str(day.day), *eur] for day, eur in zip(result.days, _costs(result), strict=True)]
    return csv_table(["day", *(f"{name}_eur" for name in _FORECASTS)], rows)


def backtest_report(result: Backtest, notes: Sequence[str]) -> Report:
    costs, names = _costs(result), [name.capitalize() for name in _FORECASTS]
    totals, first, last = costs.sum(axis=0), result.days[0].day, result.days[-1].day
    figures = [
        Figure(f"{name} forecast", f"{total:z,.2f} EUR", f"cost, bidding {what}")
        for name, total, what in zip(names, totals, _FORECASTS.values(), strict=True)
    ]
    saved = f"{totals[1] - totals[0]:z,.2f} EUR"
    figures.append(Figure("Saved by the scenarios", saved, "against the naive forecast"))
    # Whole days in UTC keep each step under its date, whatever the clocks do.
    grid = TimeGrid(datetime.combine(first, time(), UTC), len(costs), 1440)
    lost = [Line(names[n], costs[:, n] - costs[:, 2]) for n in (0, 1)]
    labels = [*(str(day.day) for day in result.days), "All"]
    rows = [
        [label, *(f"{eur:z,.2f}" for eur in own)]
        for label, own in zip(labels, [*costs, totals], strict=True)
    ]
    sections: list[Section] = [
        Chart(
            "Cost above a perfect forecast's", "For each day. Less is better.", "EUR", grid, lost
        ),
        Table(
            "Cost, EUR",
            "Of each bid, in the real weather and prices. Under zero is income.",
            ["Day", *names],
            rows,
        ),
    ]
    return Report("Backtest", f"{first} to {last}", first_notes(notes), figures, sections, "UTC")
