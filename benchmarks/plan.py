"""From devices to checked schedules, beside the same problem as one sparse LP."""

from benchmarks import fleets, sparse_lp
from benchmarks.harness import Sheet, in_turns, timed, verified
from flexoffer import plan


def run(sheet: Sheet) -> None:
    count, day = 40 if sheet.small else 1000, fleets.day_from_noon(fleets.COLD_DAY)
    devices, goal = fleets.generate(count, day, seed=1), day.goal()
    offers = fleets.offers_of(devices, day)
    plan(offers[:8], goal)  # Loads or compiles the kernels.
    (seconds, result), (lp_seconds, lp_cost) = in_turns(
        lambda: plan(fleets.offers_of(devices, day), goal),
        lambda: sparse_lp.build(devices, day).solve(),
        repeats=7,
    )
    verified(result, count)
    planning, _ = timed(lambda: plan(offers, goal), repeats=7)

    sheet.say(f"{count:,} generated devices, {day.grid.slices} slices, DK1 on {fleets.COLD_DAY}")
    sheet.table(
        ["from devices to schedules", "seconds", "cost, EUR"],
        [
            ["offers, plan and check", f"{seconds:.4f}", f"{result.value:.4f}"],
            ["  of which plan and check", f"{planning:.4f}", ""],
            ["sparse LP, built and solved by HiGHS", f"{lp_seconds:.4f}", f"{lp_cost:.4f}"],
        ],
    )
    sheet.at_least("times faster than the LP", lp_seconds / seconds, 100, ".0f")
    sheet.at_most("difference in cost, EUR", abs(result.value - lp_cost), 1e-4, ".6f")
