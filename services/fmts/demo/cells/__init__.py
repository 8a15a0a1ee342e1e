"""§7 of the FMTS paper: two cells inside a third, which balance alone, as peers, or nested."""

from datetime import date, time, timedelta

from fmts.demo.cells import page, results, town
from fmts.demo.cells.simulation import simulate
from fmts.demo.day import Day, Script, daily_curve, daily_temp_c
from fmts.demo.shown import Shown
from fmts.demo.stage import Progress

SCRIPT = Script(
    # A sunny day on which Danish homes still heat.
    sample_day=date(2025, 5, 14),
    opens=time(6),
    length=timedelta(hours=9),
    least_hours=2,
    home_count=50,
    homes=town.generate_homes,
    prices=lambda hour: daily_curve(hour, 75, (7, 40, 1.8), (13, -60, 3), (20, 60, 2)),
    outdoor_c=lambda hour: daily_temp_c(hour, mean_c=11, swing_k=4),
    ghi_w_per_m2=town.hazy_sun,
)


def run(day: Day, progress: Progress) -> Shown:
    experiment = simulate(day, progress)
    outcome = results.evaluate(experiment)
    return Shown(outcome, page.text(day, outcome), page.report(day, outcome))
