"""Present scenarios and their forecast errors, as CSV and as a report."""

from collections.abc import Sequence
from datetime import tzinfo

import numpy as np

from flexoffer import TimeGrid
from flexoffer.scenarios.accuracy import Score
from flexoffer.scenarios.schemas import PriceScenario, Scenarios, WeatherScenario
from fmts.report import Band, Chart, Figure, Line, Report, Section, Table
from fmts.vpp.output import csv_table, report_for_grid, starts

_QUANTITIES = {
    "ghi_w_per_m2": "Irradiance, W/m²",
    "temp_c": "Temperature, K",
    "day_ahead_eur_per_mwh": "Day-ahead price, EUR/MWh",
    "real_time_eur_per_mwh": "Real-time price, EUR/MWh",
}
_METHODS = {"true_clouds": "true cloud types", "forecast": "real forecast"}


def scenarios_csv(scenarios: Scenarios, zone: tzinfo) -> str:
    columns, times = ("temp_c", "ghi_w_per_m2", "eur_per_mwh"), starts(scenarios.grid, zone)
    rows = [
        [kind, each.name, each.probability, start]
        + [
            values[t] if (values := getattr(each, name, None)) is not None else ""
            for name in columns
        ]
        for kind in ("weather", "day_ahead", "real_time")
        for each in getattr(scenarios, kind)
        for t, start in enumerate(times)
    ]
    return csv_table(["kind", "scenario", "probability", "start", *columns], rows)


def scenarios_report(
    scenarios: Scenarios, model: str, scores: Sequence[Score], zone: tzinfo, notes: Sequence[str]
) -> Report:
    grid, sections, figures = scenarios.grid, list[Section](), []
    if skies := scenarios.weather:
        likeliest = max(skies, key=lambda sky: sky.probability)
        figures += [
            Figure("Likeliest sky", f"{likeliest.probability:.0%}", likeliest.name),
            Figure("Weather model", model),
        ]
        sections += _weather_sections(skies, grid)
    for title, prices in (("Day-ahead", scenarios.day_ahead), ("Real-time", scenarios.real_time)):
        if prices:
            median = f"{prices[2].eur_per_mwh.mean():z.1f} EUR/MWh"
            figures.append(Figure(f"{title} price", median, "the median, over the day"))
            sections.append(_price_chart(f"{title} price", prices, grid))
    return report_for_grid(
        "Scenarios", grid, zone, notes, figures, [*sections, *_score_tables(scores)]
    )


def _weather_sections(skies: Sequence[WeatherScenario], grid: TimeGrid) -> list[Section]:
    sections = list[Section]()
    for name, title, unit in (
        ("ghi_w_per_m2", "Irradiance", "W/m²"),
        ("temp_c", "Temperature", "°C"),
    ):
        values = np.array([getattr(sky, name) for sky in skies])
        mean = np.average(values, axis=0, weights=[sky.probability for sky in skies])
        lines = [Line("Expected", mean), Line("All clear", values[0], dashed=True)]
        lines.append(Line("All cloudy", values[-1], dashed=True))
        band = Band("All eight", values.min(axis=0), values.max(axis=0))
        sections.append(Chart(title, "Each scenario is its sky's mean.", unit, grid, lines, band))
    rows = [[sky.name, f"{sky.probability:.1%}"] for sky in skies]
    caption = "In the morning, at midday and in the afternoon."
    return [*sections, Table("Skies", caption, ["Sky", "Probability"], rows)]


def _price_chart(title: str, prices: Sequence[PriceScenario], grid: TimeGrid) -> Chart:
    lowest, low, median, high, highest = (each.eur_per_mwh for each in prices)
    lines = [
        Line("Median", median),
        Line("25th", low, dashed=True),
        Line("75th", high, dashed=True),
    ]
    band = Band("10th to 90th", lowest, highest)
    return Chart(title, "Percentiles, for each slice alone.", "EUR/MWh", grid, lines, band)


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
    has_weather = any(score.method == "true_clouds" for score in scores)
    tables = [
        Table(
            "Errors",
            "On days that training never saw. Persistence repeats the last known day."
            + " No real forecast has the true cloud types." * has_weather,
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
