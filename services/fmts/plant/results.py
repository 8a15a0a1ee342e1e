"""Each result as CSV and as a report, whose figures and tables are also the terminal's text."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, time, tzinfo
from pathlib import Path

import numpy as np

from flexoffer import TimeGrid
from flexoffer.fields import Floats
from fman.plant.schemas import Backtest, PlantBid, PriceResponse
from fman.scenarios.accuracy import Score
from fman.scenarios.schemas import Scenarios
from fmts.report import Band, Chart, Figure, Line, Report, Table, render

_QUANTITIES = {
    "ghi_w_per_m2": "Irradiance, W/m²",
    "temp_c": "Temperature, K",
    "day_ahead_eur_per_mwh": "Day-ahead price, EUR/MWh",
    "real_time_eur_per_mwh": "Real-time price, EUR/MWh",
}
_METHODS = {"true_clouds": "true cloud types", "forecast": "real forecast"}
_FORECASTS = ("stochastic", "naive", "perfect")
_MOST_NOTES = 20


def _csv(header: Sequence[str], rows: Sequence[Sequence[str | float]]) -> str:
    cells = (
        [c if isinstance(c, str) else f"{c:z.6f}".rstrip("0").rstrip(".") for c in row]
        for row in rows
    )
    return "".join(",".join(row) + "\n" for row in (header, *cells))


def _starts(grid: TimeGrid, zone: tzinfo) -> list[str]:
    return [grid.time(t).astimezone(zone).isoformat() for t in range(grid.slices)]


def _zone_name(zone: tzinfo, at: datetime) -> str:
    hours = (zone.utcoffset(at) or at - at).total_seconds() / 3600
    return getattr(zone, "key", f"Etc/GMT{-hours:+.0f}" if hours.is_integer() else "UTC")


def _report(
    title: str,
    grid: TimeGrid,
    zone: tzinfo,
    notes: Sequence[str],
    figures: Sequence[Figure],
    sections: Sequence[Chart | Table],
) -> Report:
    start, end = (f"{moment.astimezone(zone):%Y-%m-%d %H:%M}" for moment in (grid.start, grid.end))
    more = [f"and {len(notes) - _MOST_NOTES} more"] * (len(notes) > _MOST_NOTES)
    notes = [*notes[:_MOST_NOTES], *more]
    return Report(
        title, f"{start} to {end}, {zone}", notes, figures, sections, _zone_name(zone, grid.start)
    )


def write(
    drafts: Mapping[Path, Path], out: Path | None, csv: str, page: Path | None, report: Report
) -> None:
    if out:
        drafts[out].write_text(csv, encoding="utf-8", newline="")
    if page:
        drafts[page].write_text(render(report), encoding="utf-8")


def text(report: Report) -> str:
    lines = [f"{report.title}, {report.subtitle}"]
    lines += [f"{f.label}: {f.value}" + (f.detail and f" ({f.detail})") for f in report.figures]
    for table in (part for part in report.sections if isinstance(part, Table)):
        rows = [table.columns, *table.rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines += ["", table.title]
        for first, *cells in rows:
            lines.append("  ".join([first.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]))
    return "\n".join(lines)


def scenarios_csv(scenarios: Scenarios, zone: tzinfo) -> str:
    columns, starts = ("temp_c", "ghi_w_per_m2", "eur_per_mwh"), _starts(scenarios.grid, zone)
    rows = [
        [kind, each.name, each.probability, start]
        + [
            values[t] if (values := getattr(each, name, None)) is not None else ""
            for name in columns
        ]
        for kind in ("weather", "day_ahead", "real_time")
        for each in getattr(scenarios, kind)
        for t, start in enumerate(starts)
    ]
    return _csv(["kind", "scenario", "probability", "start", *columns], rows)


def scenarios_report(
    scenarios: Scenarios, model: str, scores: Sequence[Score], zone: tzinfo, notes: Sequence[str]
) -> Report:
    grid, sections, figures = scenarios.grid, list[Chart | Table](), []
    if skies := scenarios.weather:
        likeliest = max(skies, key=lambda sky: sky.probability)
        figures += [
            Figure("Likeliest sky", f"{likeliest.probability:.0%}", likeliest.name),
            Figure("Weather model", model),
        ]
        for name, title, unit in (
            ("ghi_w_per_m2", "Irradiance", "W/m²"),
            ("temp_c", "Temperature", "°C"),
        ):
            values = np.array([getattr(sky, name) for sky in skies])
            mean = np.average(values, axis=0, weights=[sky.probability for sky in skies])
            lines = [Line("Expected", mean), Line("All clear", values[0], dashed=True)]
            lines.append(Line("All cloudy", values[-1], dashed=True))
            band = Band("All eight", values.min(axis=0), values.max(axis=0))
            sections.append(
                Chart(title, "Each scenario is its sky's mean.", unit, grid, lines, band)
            )
        rows = [[sky.name, f"{sky.probability:.1%}"] for sky in skies]
        caption = "In the morning, at midday and in the afternoon."
        sections.append(Table("Skies", caption, ["Sky", "Probability"], rows))
    for title, prices in (("Day-ahead", scenarios.day_ahead), ("Real-time", scenarios.real_time)):
        if prices:
            lowest, low, median, high, highest = (each.eur_per_mwh for each in prices)
            figures.append(
                Figure(f"{title} price", f"{median.mean():.1f} EUR/MWh", "mean of the median")
            )
            lines = [
                Line("Median", median),
                Line("25th", low, dashed=True),
                Line("75th", high, dashed=True),
            ]
            band = Band("10th to 90th", lowest, highest)
            sections.append(Chart(f"{title} price", "Percentiles.", "EUR/MWh", grid, lines, band))
    return _report("Scenarios", grid, zone, notes, figures, [*sections, *_score_tables(scores)])


def _score_tables(scores: Sequence[Score]) -> list[Table]:
    errors = [
        [
            _QUANTITIES[s.quantity],
            _METHODS.get(s.method, s.method),
            str(s.days),
            f"{s.mae:.2f}",
            f"{s.rmse:.2f}",
        ]
        for s in scores
    ]
    below = {_QUANTITIES[s.quantity]: s.share_below for s in scores if s.share_below}
    tables = [
        Table(
            "Errors",
            "On days that training never saw. No real forecast has the true cloud types.",
            ["Quantity", "Method", "Days", "MAE", "RMSE"],
            errors,
        ),
        Table(
            "Coverage",
            "The share of the real prices that lay below each percentile.",
            ["Quantity", *next(iter(below.values()), {})],
            [[name, *(f"{share:.0%}" for share in own.values())] for name, own in below.items()],
        ),
    ]
    return [table for table in tables if table.rows]


def _grid(bid: PlantBid) -> TimeGrid:
    return TimeGrid(bid.start, len(bid.trajectory_kw), bid.slice_minutes)


def bid_csv(bid: PlantBid, zone: tzinfo) -> str:
    names = ("day_ahead", "trajectory", "expected", "lowest", "highest", "increase", "decrease")
    columns = {f"{name}_kw": getattr(bid, f"{name}_kw") for name in names}
    rows = zip(_starts(_grid(bid), zone), *columns.values(), strict=True)
    return _csv(["start", *columns, "band_kw"], [[*row, bid.band_kw] for row in rows])


def bid_report(bid: PlantBid, zone: tzinfo, notes: Sequence[str]) -> Report:
    grid, trajectory = _grid(bid), np.array(bid.trajectory_kw)
    figures = [
        Figure("Expected cost", f"{bid.cost_eur:z,.2f} EUR", f"over {bid.scenarios} scenarios"),
        Figure("Unsteered", f"{bid.unsteered_cost_eur:z,.2f} EUR", "with its own best bid"),
    ]
    if bid.gap is not None:
        figures.append(Figure("Proved", f"{1 - bid.gap:.1%}", "of the possible gain"))
    parts = {
        "Day-ahead market": bid.day_ahead_eur,
        "Real-time market": bid.real_time_eur,
        "Outside the band": bid.band_penalty_eur,
        "Owners' prices": bid.deviation_eur,
        "Flexibility": -bid.flexibility_profit_eur,
    }
    sections: list[Chart | Table] = [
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
    rows = [[name, f"{eur:z,.2f}"] for name, eur in parts.items()]
    sections.append(Table("Expected cost", "Under zero is income.", ["Part", "EUR"], rows))
    sections += _response_tables(bid.response) if bid.response else []
    return _report("Plant bid", grid, zone, notes, figures, sections)


def _response_tables(response: PriceResponse) -> list[Table]:
    points = zip(response.eur_per_mwh, response.offered_kw, response.fitted_kw, strict=True)
    return [
        Table(
            f"Price response: {response.direction}",
            "The day's mean, with the plant solved again at each price.",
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


def _costs(result: Backtest) -> Floats:
    return np.array([[getattr(day, f"{name}_eur") for name in _FORECASTS] for day in result.days])


def backtest_csv(result: Backtest) -> str:
    rows = [[str(day.day), *eur] for day, eur in zip(result.days, _costs(result), strict=True)]
    return _csv(["day", *(f"{name}_eur" for name in _FORECASTS)], rows)


def backtest_report(result: Backtest, notes: Sequence[str]) -> Report:
    costs, names = _costs(result), [name.capitalize() for name in _FORECASTS]
    grid = TimeGrid(datetime.combine(result.days[0].day, time(), UTC), len(costs), 1440)
    figures = [
        Figure(f"{name} forecast", f"{total:z,.2f} EUR")
        for name, total in zip(names, costs.sum(axis=0), strict=True)
    ]
    lost = [Line(names[n], costs[:, n] - costs[:, 2]) for n in (0, 1)]
    rows = [
        [str(day.day), *(f"{eur:z,.2f}" for eur in own)]
        for day, own in zip(result.days, costs, strict=True)
    ]
    sections: list[Chart | Table] = [
        Chart("Lost to perfect foresight", "For each day.", "EUR", grid, lost),
        Table("Cost, EUR", "Of each bid, in the real weather and prices.", ["Day", *names], rows),
    ]
    return _report("Backtest", grid, UTC, notes, figures, sections)
