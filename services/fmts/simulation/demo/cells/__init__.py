"""The scenario of §7 in the FMTS paper: two cells inside a third share solar power.

They balance themselves in three modes: each alone, as peers on a market, or nested.
"""

from datetime import date, time, timedelta

from fmts.simulation.demo.cells import page, results, town
from fmts.simulation.demo.cells.simulation import simulate
from fmts.simulation.demo.day import Day, ScenarioDefaults, daily_curve, daily_temp_c
from fmts.simulation.demo.deployment import Progress
from fmts.simulation.demo.output import ScenarioOutput

DEFAULTS = ScenarioDefaults(
    # A sunny day on which Danish homes still heat.
    sample_day=date(2025, 5, 14),
    start_time=time(6),
    length=timedelta(hours=9),
    min_hours=2,
    home_count=50,
    homes=town.generate_homes,
    prices=lambda hour: daily_curve(hour, 75, (7, 40, 1.8), (13, -60, 3), (20, 60, 2)),
    outdoor_c=lambda hour: daily_temp_c(hour, mean_c=11, swing_k=4),
    ghi_w_per_m2=town.hazy_sun,
)


def run(day: Day, progress: Progress) -> ScenarioOutput:
    figures = results.evaluate(day, simulate(day, progress))
    return ScenarioOutput(figures, page.text(day, figures), page.report(day, figures))
