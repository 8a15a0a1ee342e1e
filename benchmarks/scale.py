"""Two million heat pumps from parameters to checked schedules, beside one `numpy.cumsum`.

The pumps modulate and have a constant COP. Their parameters go in as columns, which no public name
takes: `fmts plan` uses the same path, after it has read each device from its file.
"""

import resource
import sys
from dataclasses import replace
from statistics import median

import numpy as np

from benchmarks import fleets
from benchmarks.harness import Sheet, timed, verified
from flexoffer import Goal, Method, Plan, plan
from flexoffer.devices.pump_fleet import PumpFleet
from flexoffer.planning import plan_sources


def run(sheet: Sheet) -> None:
    count, day = 5000 if sheet.small else 2_000_000, fleets.day_from_noon(fleets.COLD_DAY)
    parameters = fleets.pump_parameters(count, np.random.default_rng(1))
    ids, cost = [str(number) for number in range(count)], day.goal()

    def planned(size: int, goal: Goal, threads: int) -> tuple[float, Plan]:
        source = PumpFleet(ids[:size], parameters[:size], day.outlook)
        seconds, result = timed(lambda: plan_sources([source], goal, Method(threads=threads)))
        verified(result, size)
        # Keeping the schedules of one run would count against the memory of the next.
        return seconds, replace(result, schedules=warm.schedules)

    warm = plan_sources([PumpFleet(ids[:9], parameters[:9], day.outlook)], cost)
    (one, _), (two, free) = (planned(count, cost, threads) for threads in (1, 2))
    tenth = median(planned(count // 10, cost, 2)[0] for _ in range(3))
    limit = fleets.limited(day.goal(homes=count), free)
    (limit_one, _), (limit_two, limited) = (planned(count, limit, threads) for threads in (1, 2))
    peak_bytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )

    pumps = fleets.generate(max(count // 1000, 4), day, 1, ["sg_ready"])
    in_modes, switched = timed(lambda: plan(fleets.offers_of(pumps, day), cost, Method(threads=2)))
    verified(switched, len(pumps))
    values = np.ones(count * day.grid.slices)
    cumsum = timed(lambda: np.cumsum(values)[-1], repeats=3)[0]

    sheet.say(f"{count:,} generated modulating heat pumps, {day.grid.slices} slices")
    sheet.table(
        ["seconds", "one thread", "two threads"],
        [
            ["numpy.cumsum", f"{cumsum:.2f}", ""],
            ["cost", f"{one:.2f}", f"{two:.2f}"],
            ["cost, a tenth of the pumps", "", f"{tenth:.2f}"],
            ["cost under a limit", f"{limit_one:.2f}", f"{limit_two:.2f}"],
            [f"cost, {len(pumps):,} SG-Ready pumps", "", f"{in_modes:.2f}"],
        ],
    )
    sheet.say(f"Under the limit: gap {limited.gap or 0:.2%}")
    sheet.at_most("cost, in cumsums", two / cumsum, 25)
    sheet.at_most("cost under a limit, in cumsums", limit_two / cumsum, 60)
    sheet.at_most("kWh over the limit", limited.excess_kwh, 0, "g")
    sheet.at_most("peak memory, GiB", peak_bytes / 2**30, 4)
    sheet.at_most("time for ten times the pumps", two / tenth, 12)
    sheet.at_most(
        "an SG-Ready pump, in modulating ones", in_modes / len(pumps) / (two / count), 200, ".0f"
    )
