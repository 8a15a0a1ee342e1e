"""The default scenario: one cell plans a winter day against prices."""

from datetime import date, time, timedelta

from fmts.simulation.demo.day import Day, ScenarioDefaults, daily_curve, daily_temp_c
from fmts.simulation.demo.deployment import Progress
from fmts.simulation.demo.homes import generate_homes
from fmts.simulation.demo.output import ScenarioOutput
from fmts.simulation.demo.savings import page, results
from fmts.simulation.demo.savings.simulation import simulate

DEFAULTS = ScenarioDefaults(
    sample_day=date(2025, 1, 15),
    start_time=time(0),
    length=timedelta(days=1),
    min_hours=4,
    home_count=100,
    homes=generate_homes,
    # A cheap night, and peaks at breakfast and dinner.
    prices=lambda hour: daily_curve(hour, 70, (3, -25, 3), (8, 70, 1.8), (13, 15, 3), (18, 110, 2)),
    outdoor_c=lambda hour: daily_temp_c(hour, mean_c=1, swing_k=3),
)


def run(day: Day, progress: Progress) -> ScenarioOutput:
    record = simulate(day, progress)
    figures = results.evaluate(day, record)
    return ScenarioOutput(figures, page.text(day, figures), page.report(day, record, figures))
