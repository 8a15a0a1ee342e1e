"""Build the HTML report of `fmts reserve`."""

from typing import Any

from flexoffer.directions import DIRECTIONS, SIGNS
from fmts.offline.summary import warning_lines
from fmts.report import Band, Chart, Figure, Line, Report
from fmts.reserve.results import ReserveResults, conditions_text


def report(results: ReserveResults, figures: dict[str, Any]) -> Report:
    reserve, prices, grid = results.reserve, results.prices, results.reserve.product.grid
    baseline, (increase, decrease) = reserve.baseline_kw, reserve.amounts_kw
    loads = [Line("Baseline", baseline)]
    if results.baseline != "unsteered":
        loads.append(Line("Unsteered", results.unsteered_kw(), dashed=True))
    paid = zip(DIRECTIONS, prices.reserve_eur_per_mw_h, strict=True)
    sections = [
        Chart(
            "Reserve",
            "What the fleet can add or shed throughout a call that starts in each slice.",
            "kW",
            grid,
            [Line("Increase", increase), Line("Decrease", decrease)],
        ),
        Chart(
            "Load",
            "The band is the load in the first slice of a call.",
            "kW",
            grid,
            loads,
            Band("Within reach", baseline - decrease, baseline + increase),
        ),
        *(_largest_call(results, d) for d, kw in enumerate(reserve.amounts_kw) if kw.any()),
        Chart(
            "Prices",
            "Reserve is paid for each MW and hour on offer.",
            "EUR/MWh",
            grid,
            [
                Line("Energy", prices.energy_eur_per_mwh),
                *(Line(name.capitalize(), values) for name, values in paid if values.any()),
            ],
        ),
    ]
    start = grid.start.astimezone(results.zone)
    return Report(
        "Sustained reserve",
        f"{figures['devices']:,} devices, from {start:%Y-%m-%d %H:%M}",
        [
            *conditions_text(figures).splitlines(),
            "Each amount is for one call, with none before it.",
            *warning_lines(figures),
        ],
        _headlines(figures),
        sections,
        results.zone.key,
    )


def _headlines(figures: dict[str, Any]) -> list[Figure]:
    return [
        *(
            Figure(
                f"Mean {name}",
                "{mean_kw:,.1f} kW".format(**figures[name]),
                "from {least_kw:,.1f} to {most_kw:,.1f} kW".format(**figures[name]),
            )
            for name in DIRECTIONS
        ),
        Figure("Reserve's earnings", f"{figures['earnings_eur']:,.2f} EUR"),
        Figure(
            "Energy's cost",
            f"{figures['energy_cost_eur']:z,.2f} EUR",
            f"{figures['unsteered_cost_eur']:z,.2f} EUR unsteered",
        ),
    ]


def _largest_call(results: ReserveResults, direction: int) -> Chart:
    reserve, grid = results.reserve, results.reserve.product.grid
    first = int(reserve.amounts_kw[direction].argmax())
    called_kw = reserve.fleet.load_kwh(reserve.called(first, direction)) / grid.slice_hours
    return Chart(
        f"The largest {DIRECTIONS[direction]}",
        f"A call for {SIGNS[direction] * reserve.amounts_kw[direction, first]:+,.1f} kW at "
        f"{grid.time(first).astimezone(results.zone):%H:%M}, and its rebound.",
        "kW",
        grid,
        [Line("Baseline", reserve.baseline_kw), Line("Called", called_kw)],
    )
