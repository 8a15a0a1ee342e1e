"""The default scenario: one cell plans a winter day against prices."""

from datetime import date, time, timedelta

from fmts.demo.day import Day, Script, daily_curve, daily_temp_c
from fmts.demo.homes import generate_homes
from fmts.demo.savings import page, results
from fmts.demo.savings.simulation import simulate
from fmts.demo.shown import Shown
from fmts.demo.stage import Progress

SCRIPT = Script(
    sample_day=date(2025, 1, 15),
    opens=time(0),
    length=timedelta(days=1),
    least_hours=4,
    home_count=100,
    homes=generate_homes,
    # A cheap night, and peaks at breakfast and dinner.
    prices=lambda hour: daily_curve(hour, 70, (3, -25, 3), (8, 70, 1.8), (13, 15, 3), (18, 110, 2)),
    outdoor_c=lambda hour: daily_temp_c(hour, mean_c=1, swing_k=3),
)


def run(day: Day, progress: Progress) -> Shown:
    simulated = simulate(day, progress)
    outcome = results.evaluate(day, simulated)
    return Shown(outcome, page.text(day, outcome), page.report(day, simulated, outcome))
