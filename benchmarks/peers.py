"""The pool and the papers' polygon method, beside PyPSA with HiGHS."""

from functools import partial

from benchmarks import fleets
from benchmarks.harness import Sheet, timed, verified
from benchmarks.pypsa_cell import least_cost_eur
from flexoffer import Method, plan


def run(sheet: Sheet) -> None:
    count, day = 12 if sheet.small else 1000, fleets.real_day(fleets.COLD_DAY)
    devices = fleets.generate(count, day, seed=1)
    offers, cost = fleets.offers_of(devices, day), day.goal(homes=count)
    free, rows, judged = plan(offers, cost), [], []
    for name, goal, repeats, target in (
        ("cost", cost, 21, 1000),
        ("under a limit", fleets.limited(cost, free), 3, 30),
    ):
        peer_seconds, best = timed(partial(least_cost_eur, devices, day, goal))
        rows.append(
            [f"{name}: PyPSA with HiGHS", f"{peer_seconds:.3f}", f"{best:.2f}", "100.00%", "0"]
        )
        for method in (Method(), Method(aggregation="polygon")):
            exact = method.aggregation == "pool"
            seconds, result = timed(
                partial(plan, offers, goal, method), repeats if exact and not sheet.small else 1
            )
            verified(result, count)
            kept = (result.unsteered_value - result.value) / (result.unsteered_value - best)
            figures = (
                f"{seconds:.3f}",
                f"{result.value:.2f}",
                f"{kept:.2%}",
                f"{result.excess_kwh:.3g}",
            )
            rows.append([f"{name}: {method.aggregation}", *figures])
            judged += [(name, peer_seconds / seconds, target, kept)] if exact else []
    sheet.say(f"{count:,} generated devices; unsteered they cost {free.unsteered_value:.2f} EUR")
    sheet.table(["", "seconds", "EUR", "of the gain", "kWh over"], rows)
    for name, speedup, target, kept in judged:
        sheet.at_least(f"{name}: times faster than PyPSA", speedup, target, ",.0f")
        sheet.at_most(f"{name}: distance from PyPSA's gain", abs(1 - kept), 0.01, ".2%")
