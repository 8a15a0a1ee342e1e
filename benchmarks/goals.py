"""The certified share of the possible gain, for goals that tie a large fleet together."""

from dataclasses import replace
from functools import partial

from benchmarks import fleets
from benchmarks.harness import Sheet, timed, verified
from flexoffer import plan


def run(sheet: Sheet) -> None:
    count, rows, shares = 60 if sheet.small else 100_000, [], []
    for date in (fleets.SUNNY_DAY,) if sheet.small else (fleets.COLD_DAY, fleets.SUNNY_DAY):
        day = fleets.day_from_noon(date)
        cost = day.goal(homes=count)
        mixed = fleets.offers_of(fleets.generate(count, day, seed=1), day)
        # A relaxed battery can burn a surplus, which would put the bound for balance out of reach.
        kinds = [kind for kind in fleets.KINDS if kind != "battery"]
        no_batteries = fleets.offers_of(fleets.generate(count, day, 2, kinds), day)
        for name, offers, goal, target in (
            ("cost under a limit", mixed, fleets.limited(cost, plan(mixed, cost)), 0.99),
            ("peak", mixed, replace(cost, objective="peak"), 0.98),
            ("balance", no_batteries, replace(cost, objective="balance"), 0.98),
        ):
            seconds, result = timed(partial(plan, offers, goal))
            verified(result, count)
            figures = (result.unsteered_value, result.value, result.bound)
            rows.append(
                [f"{date} {name}", *(f"{v:,.0f}" for v in figures), goal.unit, f"{seconds:.1f}"]
            )
            shares.append((rows[-1][0], result, target))
    sheet.say(f"{count:,} generated devices, each with a generated home's load and solar panels")
    sheet.table(["", "unsteered", "plan", "bound", "unit", "seconds"], rows)
    for label, result, target in shares:
        sheet.at_least(
            f"{label}, certified share",
            1 - (1 if result.gap is None else result.gap),
            target,
            ".2%",
        )
    sheet.at_most("kWh over the limits", sum(result.excess_kwh for _, result, _ in shares), 0, "g")
