"""The share of the gain that firm aggregates keep, at prices that they were not built for."""

from collections.abc import Sequence
from datetime import date, timedelta
from functools import partial

import numpy as np

from benchmarks import fleets
from benchmarks.harness import Sheet, timed
from flexoffer import FlexOffer, Goal, electricity_kwh, plan
from flexoffer.aggregation import Aggregate, aggregate
from flexoffer.devices.base import Device
from flexoffer.fields import Floats

DAYS = (fleets.COLD_DAY, date(2024, 2, 12), date(2024, 11, 5))
DAYS_LATER = (1, 2, 3, 5, 8, 13, 21, 34)
"""Whose prices the aggregates are scored at."""
CENTRES = ("around the plan", "around the defaults")
JUDGED_GROUPS = 64


def run(sheet: Sheet) -> None:
    sheet.say(f"Share of the gain at DK1's prices of {len(DAYS_LATER)} later days")
    _houses(sheet)
    _other_fleets(sheet)


def _houses(sheet: Sheet) -> None:
    size, groups = (60, 4) if sheet.small else (10_000, JUDGED_GROUPS)
    counts = [groups] if sheet.small else [1, 16, groups, 256]
    rows, judged, seconds = [], [], 0.0
    for seed, built_on in enumerate(DAYS[: 1 if sheet.small else None], start=1):
        houses = fleets.generate(size, fleets.day_from_noon(built_on), seed, ["heat_pump"])
        shares, took = _shares(houses, built_on, counts)
        for centre, kept in zip(CENTRES, shares, strict=True):
            rows.append([f"{built_on}, {centre}", *(f"{share:.1%}" for share in kept)])
        judged.append(shares[:, 1 + counts.index(groups)])
        seconds = max(seconds, took)
    sheet.say(f"\n{size:,} generated houses, aggregated in at most {seconds:.1f} s")
    sheet.table(["aggregates", "no replanning", *map(str, counts)], rows)
    for centre, least in zip(CENTRES, np.min(judged, axis=0), strict=True):
        sheet.at_least(f"least share with {groups}, {centre}", least, 0.65, ".1%")


def _other_fleets(sheet: Sheet) -> None:
    size, groups = (8, 2) if sheet.small else (1000, JUDGED_GROUPS)
    generate = partial(fleets.generate, size, fleets.day_from_noon(fleets.COLD_DAY), 1)
    named = {kind: generate([kind]) for kind in ("ev", "battery", "appliance", "sg_ready")}
    named["heat_pump, mean floor"] = [pump.for_agent() for pump in generate(["heat_pump"])]
    named["mixed"] = generate(fleets.KINDS)
    rows = [
        [name, *(f"{share:.1%}" for share in _shares(devices, fleets.COLD_DAY, [groups])[0].flat)]
        for name, devices in named.items()
    ]
    sheet.say(f"\n{size:,} generated devices in {groups} aggregates, built on {fleets.COLD_DAY}")
    sheet.table(["", "the plan", CENTRES[0], "the defaults", CENTRES[1]], rows)


def _shares(devices: Sequence[Device], built_on: date, counts: list[int]) -> tuple[Floats, float]:
    """For each centre, its own share and then each count's; and the longest aggregation."""
    day = fleets.day_from_noon(built_on)
    offers = fleets.offers_of(devices, day)
    own = plan(offers, Goal(grid=day.grid, price_eur_per_mwh=day.price_eur_per_mwh))
    prices = [fleets.day_from_noon(built_on + timedelta(n)).price_eur_per_mwh for n in DAYS_LATER]
    goals = [Goal(grid=day.grid, price_eur_per_mwh=series) for series in prices]

    def gain(loads_kwh: Floats | list[Floats]) -> float:
        return float(np.sum((own.unsteered_load_kwh - loads_kwh) * prices))

    gains, seconds = [], 0.0
    for around, unchanged in ((dict(own.schedules), own.load_kwh), (None, own.default_load_kwh)):
        gains.append([gain(unchanged)])
        for count in counts:
            took, built = timed(partial(aggregate, offers, groups=count, around=around))
            gains[-1].append(gain([_delivered(offers, built, goal) for goal in goals]))
            seconds = max(seconds, took)
    return np.array(gains) / gain([plan(offers, goal).load_kwh for goal in goals]), seconds


def _delivered(offers: Sequence[FlexOffer], aggregates: list[Aggregate], goal: Goal) -> Floats:
    """Plan the aggregates, and add up the members' schedules, which splitting has checked."""
    result = plan([each.offer for each in aggregates], goal)
    by_id, load = {offer.id: offer for offer in offers}, np.zeros(goal.grid.slices)
    for each in aggregates:
        for member, part in each.disaggregate(result.schedules[each.offer.id]).items():
            first = (part.start - goal.grid.start) // goal.grid.step
            load[first : first + len(part.energy_kwh)] += electricity_kwh(by_id[member], part)
    tolerance_kwh = sum(each.tolerance_kwh.max() for each in aggregates)
    if np.abs(load - result.load_kwh).max() > tolerance_kwh + 1e-6:
        raise RuntimeError("the members' schedules do not sum to the aggregates'")
    return load
