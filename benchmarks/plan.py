"""From offers in memory to checked schedules, beside the same problem as one sparse LP."""

from benchmarks import fleets, sparse_lp
from benchmarks.harness import Sheet, timed, verified
from flexoffer import plan


def run(sheet: Sheet) -> None:
    count, day = 40 if sheet.small else 1000, fleets.real_day(fleets.COLD_DAY)
    devices = fleets.generate(count, day, seed=1)
    offer_seconds, offers = timed(lambda: fleets.offers_of(devices, day), repeats=3)
    goal = day.goal()
    plan(offers[:8], goal)  # Loads or compiles the kernels.
    seconds, result = timed(lambda: plan(offers, goal), repeats=101)
    verified(result, count)
    lp_seconds, lp_cost = timed(lambda: sparse_lp.build(devices, day).solve(), repeats=3)

    sheet.say(f"{count:,} generated devices, {day.grid.slices} slices, DK1 on {fleets.COLD_DAY}")
    sheet.table(
        ["", "seconds", "cost, EUR"],
        [
            ["before: devices to offers", f"{offer_seconds:.4f}", ""],
            ["plan: offers to checked schedules", f"{seconds:.4f}", f"{result.value:.4f}"],
            ["sparse LP: build, and solve with HiGHS", f"{lp_seconds:.4f}", f"{lp_cost:.4f}"],
        ],
    )
    sheet.at_least("times faster than the LP", lp_seconds / seconds, 200, ".0f")
    sheet.at_most("difference in cost, EUR", abs(result.value - lp_cost), 1e-4, ".6f")
