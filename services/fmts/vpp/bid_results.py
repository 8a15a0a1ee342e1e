"""Present a virtual power plant's bid and its price response, as CSV and as a report."""

from collections.abc import Sequence
from datetime import tzinfo

import numpy as np

from flexoffer import TimeGrid
from flexoffer.markets.vpp.response import fitted_kw
from flexoffer.markets.vpp.schemas import PriceResponse, VppBid
from fmts.report import Band, Chart, Curve, Figure, Line, Plot, Report, Section, Table
from fmts.vpp.output import csv_table, report_for_grid, starts


def _grid(bid: VppBid) -> TimeGrid:
    return TimeGrid(bid.start, len(bid.trajectory_kw), bid.slice_minutes)


def bid_csv(bid: VppBid, zone: tzinfo) -> str:
    names = ("day_ahead", "trajectory", "expected", "lowest", "highest", "increase", "decrease")
    columns = {f"{name}_kw": getattr(bid, f"{name}_kw") for name in names}
    rows = zip(starts(_grid(bid), zone), *columns.values(), strict=True)
    return csv_table(["start", *columns, "band_kw"], [[*row, bid.band_kw] for row in rows])


def bid_report(bid: VppBid, zone: tzinfo, notes: Sequence[str]) -> Report:
    grid, trajectory = _grid(bid), np.array(bid.trajectory_kw)
    figures = [
        Figure("Expected cost", f"{bid.cost_eur:z,.2f} EUR", f"over {bid.scenarios} scenarios"),
        Figure("Unsteered", f"{bid.unsteered_cost_eur:z,.2f} EUR", "with its own best bid"),
    ]
    if bid.gap is not None:
        held = ", given what switching devices earn" * (bid.added_profit_eur >= 0.005)
        figures.append(
            Figure("Proved", f"{max(1 - bid.gap, 0):.1%}", f"of the possible gain{held}")
        )
    parts = {
        "Day-ahead market": bid.day_ahead_eur,
        "Real-time market": bid.real_time_eur,
        "Outside the band": bid.band_penalty_eur,
        "Owners' prices": bid.deviation_eur,
        "Calls": -bid.flexibility_profit_eur,
    }
    sections: list[Section] = [
        Chart(
            "Trajectory",
            f"Load within {bid.band_kw:,.1f} kW of it pays no penalty.",
            "kW",
            grid,
            [Line("Trajectory", trajectory), Line("Bought ahead", bid.day_ahead_kw, dashed=True)],
            Band("Band", trajectory - bid.band_kw, trajectory + bid.band_kw),
        ),
        Chart(
            "Load",
            "Each scenario has its own schedules.",
            "kW",
            grid,
            [Line("Expected", bid.expected_kw), Line("Unsteered", bid.unsteered_kw, dashed=True)],
            Band("All scenarios", bid.lowest_kw, bid.highest_kw),
        ),
    ]
    offered = {"Increase": bid.increase_kw, "Decrease": bid.decrease_kw}
    if lines := [Line(name, kw) for name, kw in offered.items() if any(kw)]:
        caption = "For one call that starts in the slice, in every scenario."
        sections.append(Chart("Flexibility", caption, "kW", grid, lines))
        means = " / ".join(f"{np.mean(line.values):,.1f}" for line in lines)
        names = " / ".join(line.label.lower() for line in lines)
        figures.append(Figure("On offer", f"{means} kW", f"the mean {names}"))
    rows = [[name, f"{eur:z,.2f}"] for name, eur in parts.items()]
    sections.append(Table("Expected cost", "Under zero is income.", ["Part", "EUR"], rows))
    if bid.response:
        sections += [_response_plot(bid.response), *_response_tables(bid.response)]
    return report_for_grid("Plant bid", grid, zone, notes, figures, sections)


def _points(response: PriceResponse) -> list[tuple[float, float, float]]:
    return list(zip(response.eur_per_mwh, response.offered_kw, response.fitted_kw, strict=True))


def response_csv(response: PriceResponse) -> str:
    return csv_table(["eur_per_mwh", "offered_kw", "fitted_kw"], _points(response))


def _response_plot(response: PriceResponse) -> Plot:
    prices = np.linspace(response.eur_per_mwh[0], response.eur_per_mwh[-1], 101)
    return Plot(
        "Price response",
        "The day's mean offer, with the plant solved again at each price.",
        "Price of a call (EUR/MWh)",
        f"{response.direction.capitalize()} on offer (kW)",
        [
            Curve("Solved", response.eur_per_mwh, response.offered_kw, dots=True),
            Curve("Fitted", prices, fitted_kw(response.steps, prices)),
        ],
    )


def _response_tables(response: PriceResponse) -> list[Table]:
    points = _points(response)
    return [
        Table(
            f"{response.direction.capitalize()} at each price",
            "",
            ["EUR/MWh", "Offered, kW", "Fitted, kW"],
            [[f"{price:g}", f"{kw:,.1f}", f"{fitted:,.1f}"] for price, kw, fitted in points],
        ),
        Table(
            "Fitted curve",
            f"A sum of normal distribution functions, with an RMSE of {response.rmse_kw:.2f} kW.",
            ["Step", "Size, kW", "Mean, EUR/MWh", "Deviation, EUR/MWh"],
            [
                [str(number), *(f"{value:z,.1f}" for value in step.model_dump().values())]
                for number, step in enumerate(response.steps, start=1)
            ],
        ),
    ]
