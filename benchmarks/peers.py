"""From devices to schedules: the pool and the papers' polygon method, beside PyPSA with HiGHS."""

from functools import partial

from benchmarks import fleets
from benchmarks.harness import Sheet, in_turns, verified
from benchmarks.pypsa_cell import least_cost_eur
from flexoffer import Goal, Method, Plan, plan


def run(sheet: Sheet) -> None:
    count, day = 12 if sheet.small else 1000, fleets.day_from_noon(fleets.COLD_DAY)
    devices, cost = fleets.generate(count, day, seed=1), day.goal(homes=count)

    def planned(goal: Goal, method: Method | None = None) -> Plan:
        return plan(fleets.offers_of(devices, day), goal, method)

    free, rows, judged = planned(cost), [], []
    for name, goal, target in (
        ("cost", cost, 1000),
        ("under a limit", fleets.limited(cost, free), 100),
    ):
        (peer_seconds, best), pool, polygons = in_turns(
            partial(least_cost_eur, devices, day, goal),
            partial(planned, goal),
            partial(planned, goal, Method(aggregation="polygon")),
            repeats=1 if sheet.small else 3,
        )
        rows.append(
            [f"{name}: PyPSA with HiGHS", f"{peer_seconds:.3f}", f"{best:.2f}", "100.00%", "0"]
        )
        for method, (seconds, result) in (("pool", pool), ("polygons", polygons)):
            verified(result, count)
            kept = (result.unsteered_value - result.value) / (result.unsteered_value - best)
            figures = (f"{result.value:.2f}", f"{kept:.2%}", f"{result.excess_kwh:.3g}")
            rows.append([f"{name}: {method}", f"{seconds:.3f}", *figures])
            if method == "pool":
                judged.append((name, peer_seconds / seconds, target, kept))
    sheet.say(f"{count:,} generated devices; unsteered they cost {free.unsteered_value:.2f} EUR")
    sheet.table(["", "seconds", "EUR", "of the gain", "kWh over"], rows)
    for name, speedup, target, kept in judged:
        sheet.at_least(f"{name}: times faster than PyPSA", speedup, target, ",.0f")
        sheet.at_most(f"{name}: distance from PyPSA's gain", abs(1 - kept), 0.01, ".2%")
