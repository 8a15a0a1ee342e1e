"""Sustained reserve: beside the direct model, at the thesis's 3,000 appliances, and replayed."""

import time
from functools import partial

import numpy as np

from benchmarks import fleets, reserve_direct
from benchmarks.fleets import Day
from benchmarks.harness import Sheet, timed
from benchmarks.reserve_fleet import appliances, reserve_prices
from benchmarks.reserve_replay import Replayed, replay
from flexoffer import TimeGrid, check_schedule, plan
from fman.reserve.estimate import Prices, Reserve, optimised_reserve
from fman.reserve.product import SIGNS, Product
from foa.devices import Outlook, WaterHeater

BLOCKS, REBOUND = 4, 8
SIMULATOR_ERROR = 0.05
"""How far the simulator's heaters may be from their rating."""


def run(sheet: Sheet) -> None:
    day = fleets.real_day(fleets.COLD_DAY)
    if sheet.small:
        outlook = Outlook(TimeGrid(day.grid.start, 10, 15), None, day.outlook.outdoor_c[:10])
        day = Day(outlook, day.price_eur_per_mwh[:10], day.home_load_kw[:10])
    sheet.say(
        f"Generated appliances and reserve prices, {day.grid.slices} slices, calls of {BLOCKS}, "
        f"DK1 on {fleets.COLD_DAY}"
    )
    _beside_the_direct_model(sheet, day)
    _growth(sheet, day)
    _replayed(sheet, day)


def _prices(day: Day) -> Prices:
    return Prices(day.price_eur_per_mwh, reserve_prices(day.grid))


def _product(day: Day, rebound: int) -> Product:
    return Product(day.grid, BLOCKS * day.grid.step, rebound * day.grid.step)


def _value_eur(reserve: Reserve, day: Day) -> float:
    return reserve.energy_cost_eur(_prices(day)) - reserve.earnings_eur(_prices(day))


def _beside_the_direct_model(sheet: Sheet, day: Day) -> None:
    rows, losses = [], []
    for count, rebound in [(3, 4)] if sheet.small else [(6, REBOUND)]:
        offers = fleets.offers_of(appliances(count, seed=count), day)
        began = time.process_time()
        value = _value_eur(optimised_reserve(offers, _product(day, rebound), _prices(day)), day)
        between = time.process_time()
        direct = reserve_direct.solve(offers, day.grid, (BLOCKS, rebound), _prices(day).table)
        seconds = between - began, time.process_time() - between
        cheapest = plan(offers, day.goal()).value
        if value < direct.value_eur - 1e-4:
            raise RuntimeError(f"{value} EUR beats the optimum, {direct.value_eur}")
        losses.append((value - direct.value_eur) / (cheapest - direct.value_eur))
        gains = (f"{cheapest - each:.4f}" for each in (value, direct.value_eur))
        rows.append(
            [
                f"{count}",
                f"{rebound}",
                *gains,
                *(f"{s:.1f}" for s in seconds),
                f"{direct.unknowns:,}",
            ]
        )
    sheet.say("\nThe gain in EUR over the cheapest schedule with no reserve")
    sheet.table(
        ["appliances", "rebound", "gain", "direct", "CPU s", "direct", "its unknowns"], rows
    )
    sheet.at_most("share of the direct model's gain that is missed", max(losses), 0.01, ".2%")


def _growth(sheet: Sheet, day: Day) -> None:
    rows, each, gaps = [], [], []
    for count in (3, 6) if sheet.small else (300, 3000):
        offers, product = (
            fleets.offers_of(appliances(count, seed=1), day),
            _product(day, day.grid.slices),
        )
        began = time.process_time()
        seconds, reserve = timed(partial(optimised_reserve, offers, product, _prices(day)))
        each.append((time.process_time() - began) / count)
        gaps.append(reserve.gap or 0.0)
        _verify(reserve, every=16)
        means = (f"{kw:,.0f}" for kw in reserve.amounts_kw.mean(axis=1))
        rows.append(
            [f"{count:,}", f"{seconds:.1f}", f"{each[-1] * count:.1f}", f"{gaps[-1]:.2%}", *means]
        )
    sheet.say("\nOptimised, with the rebound until the horizon's end")
    sheet.table(["appliances", "seconds", "CPU s", "gap", "increase, kW", "decrease, kW"], rows)
    sheet.at_most("gap to the bound", max(gaps), 0.01, ".2%")
    sheet.at_most(
        "CPU time for an appliance, largest fleet to smallest", each[-1] / each[0], 1.25, ".2f"
    )


def _verify(reserve: Reserve, every: int) -> None:
    fleet, hours = reserve.fleet, reserve.product.grid.slice_hours
    for direction, first in np.argwhere(reserve.amounts_kw)[::every].tolist():
        call, called = reserve.product.calls[first], reserve.called(first, direction)
        change_kw = SIGNS[direction] * (fleet.load_kwh(called) / hours - reserve.baseline_kw)
        short = change_kw[first : call.end].min() < reserve.amounts_kw[direction, first] - 1e-3
        late = np.abs(change_kw[call.back :]).max(initial=0) > 1e-3
        if short or late or any(check_schedule(each, called[each.id]) for each in fleet.offers):
            raise RuntimeError(f"{call} is short, late or against an offer")


def _replayed(sheet: Sheet, day: Day) -> None:
    devices = [each.for_agent() for each in appliances(3 if sheet.small else 12, seed=2)]
    dry = [device for device in devices if not isinstance(device, WaterHeater)]
    for name, own in (("rooms and pool pumps", dry), ("with water heaters", devices)):
        offers = fleets.offers_of(own, day)
        reserve = optimised_reserve(offers, _product(day, REBOUND), _prices(day))
        _verify(reserve, every=1)
        _judge_replay(sheet, name, replay(reserve, own, day.outlook), day.grid.slice_hours)


def _judge_replay(sheet: Sheet, name: str, calls: list[Replayed], slice_hours: float) -> None:
    shares = np.array([call.delivered_kw / call.offered_kw for call in calls])
    left = np.array([call.left_kwh / (call.offered_kw * BLOCKS * slice_hours) for call in calls])
    delivered = shares.mean(axis=1)
    sheet.say(f"\nAll {len(calls)} calls in the simulator: {name}")
    sheet.table(
        ["share of the offer", "least", "5th percentile", "median", "95th", "most"],
        [
            [label, *(f"{share:.1%}" for share in np.percentile(values, [0, 5, 50, 95, 100]))]
            for label, values in (
                ("delivered over the call", delivered),
                ("delivered in its weakest slice", shares.min(axis=1)),
                ("not returned on time", left),
            )
        ],
    )
    sheet.at_least("delivered by the worst call", delivered.min(), 1 - SIMULATOR_ERROR, ".1%")
    sheet.at_most("not returned after the worst call", left.max(), SIMULATOR_ERROR, ".1%")
