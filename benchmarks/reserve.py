"""Sustained reserve: beside the direct model, at the thesis's 3,000 appliances, and replayed."""

import time
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np

from benchmarks import fleets, reserve_direct
from benchmarks.fleets import Day
from benchmarks.harness import Sheet, timed
from benchmarks.reserve_fleet import appliances, reserve_prices
from benchmarks.reserve_replay import replay
from flexoffer import Limits, TimeGrid, check_schedule, plan
from flexoffer.devices.base import Device, Outlook
from flexoffer.devices.water_heater import WaterHeater
from flexoffer.directions import SIGNS
from flexoffer.markets.reserve.estimate import Prices, Reserve, held_reserve, optimised_reserve
from flexoffer.markets.reserve.limits import ReserveLimits
from flexoffer.markets.reserve.product import Product

BLOCKS, REBOUND = 4, 8
SIMULATOR_ERROR = 0.05
"""How far the simulator's heaters may be from their rating."""
MARGIN, RISK, MIN_BID_KW_EACH = 0.2, 0.05, 1 / 12


def run(sheet: Sheet) -> None:
    day = _day(sheet, fleets.COLD_DAY)
    sheet.say(
        f"Generated appliances and reserve prices, {day.grid.slices} slices, calls of {BLOCKS}, "
        f"DK1 on {fleets.COLD_DAY}"
    )
    _beside_the_direct_model(sheet, day)
    _under_a_limit(sheet, day)
    _switching(sheet, day)
    _growth(sheet, day)
    _replayed(sheet)


def _day(sheet: Sheet, on: date) -> Day:
    day = fleets.day_from_noon(on)
    if not sheet.small:
        return day
    outlook = Outlook(TimeGrid(day.grid.start, 10, 15), None, day.outlook.outdoor_c[:10])
    return Day(outlook, day.price_eur_per_mwh[:10], day.home_load_kw[:10])


def _prices(day: Day) -> Prices:
    return Prices(day.price_eur_per_mwh, reserve_prices(day.grid))


def _product(day: Day, rebound: int) -> Product:
    return Product(day.grid, BLOCKS * day.grid.step, rebound * day.grid.step)


def _beside_the_direct_model(sheet: Sheet, day: Day) -> None:
    rows, losses = [], []
    for count, rebound in [(3, 4)] if sheet.small else [(6, REBOUND)]:
        offers = fleets.offers_of(appliances(count, seed=count), day)
        began = time.process_time()
        value = optimised_reserve(offers, _product(day, rebound), _prices(day)).value_eur(
            _prices(day)
        )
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


def _under_a_limit(sheet: Sheet, day: Day) -> None:
    offers, prices = fleets.offers_of(appliances(3 if sheet.small else 6, 6), day), _prices(day)
    product, slices = _product(day, REBOUND), (BLOCKS, REBOUND)
    limit_kw = 0.75 * plan(offers, day.goal()).load_kwh.max() / day.grid.slice_hours
    limits = ReserveLimits(goal := replace(day.goal(), limits=Limits(import_kw=limit_kw)))
    cheapest = plan(offers, goal)
    limit_kw = max(limit_kw, cheapest.load_kwh.max() / day.grid.slice_hours) + 1e-6
    sheet.say(f"\nThe same under an import limit of {limit_kw:.1f} kW, 75% of the cheapest peak")
    rows = []
    for name, held in (("held", cheapest.schedules), ("optimised", None)):
        if held:
            reserve = held_reserve(offers, held, product, limits=limits)
        else:
            reserve = optimised_reserve(offers, product, prices, limits=limits)
        direct = reserve_direct.solve(offers, day.grid, slices, prices.table, held, limit_kw)
        own, best = (cheapest.value - eur for eur in (reserve.value_eur(prices), direct.value_eur))
        rows.append([name, f"{own:.4f}", f"{best:.4f}", f"{own / best:.1%}"])
    sheet.table(["baseline", "gain", "direct", "share"], rows)


def _switching(sheet: Sheet, day: Day) -> None:
    count, prices, product = 2 if sheet.small else 40, _prices(day), _product(day, REBOUND)
    offers = fleets.offers_of(fleets.generate(count, day, 1, ["sg_ready"]), day)
    cheapest = plan(offers, day.goal())
    held = held_reserve(offers, cheapest.schedules, product)
    _verify(optimised := optimised_reserve(offers, product, prices), every=16)
    gains = (cheapest.value - each.value_eur(prices) for each in (held, optimised))
    sheet.say(
        "\n{} SG-Ready pumps gain {:.2f} EUR on their cheapest schedule, and {:.2f} on one that is "
        "optimised".format(count, *gains)
    )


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


def _replayed(sheet: Sheet) -> None:
    def fleet(count: int, seed: int) -> list[Device]:
        return [each.for_agent() for each in appliances(3 if sheet.small else count, seed)]

    dry = [device for device in fleet(12, 2) if not isinstance(device, WaterHeater)]
    for name, devices, on in (
        ("rooms and pool pumps", dry, fleets.COLD_DAY),
        ("appliances", fleet(12, 2), fleets.COLD_DAY),
        ("appliances", fleet(120, 8), fleets.COLD_DAY),
        ("appliances", fleet(12, 9), fleets.SUNNY_DAY),
        ("appliances", fleet(120, 11), date(2024, 10, 15)),
    ):
        sheet.say(f"\nEvery call in the simulator, by its offer: {len(devices)} {name} on {on}")
        _judge_replays(sheet, devices, _day(sheet, on))


def _judge_replays(sheet: Sheet, devices: list[Device], day: Day) -> None:
    offers, bare = fleets.offers_of(devices, day), _product(day, REBOUND)
    replays = {}
    for label, product in (
        ("none", bare),
        ("margin, risk", replace(bare, margin=MARGIN, risk=RISK)),
    ):
        reserve = optimised_reserve(offers, product, _prices(day))
        _verify(reserve, every=1 + len(devices) // 20)
        replays[label] = calls = replay(reserve, devices, day.outlook)
    # A minimum bid only strikes out amounts, so the other calls are the same.
    least_kw = MIN_BID_KW_EACH * len(devices) * (not sheet.small)
    replays[f"and a bid of {least_kw:.2g} kW"] = [c for c in calls if c.offered_kw >= least_kw]
    rows = []
    for label, calls in replays.items():
        offered = np.array([call.offered_kw for call in calls])
        shares = np.array([call.delivered_kw for call in calls]) / offered[:, None]
        left = [call.left_kwh for call in calls] / (offered * BLOCKS * day.grid.slice_hours)
        figures = (
            (shares.mean(axis=1), [50, 5, 0]),
            (shares.min(axis=1), [50, 5, 0]),
            (left, [50, 95, 100]),
        )
        cells = (" ".join(f"{s:6.1%}" for s in np.percentile(*each)) for each in figures)
        rows.append([label, f"{len(calls)}", f"{offered.sum():,.0f}", *cells])
    columns = ("delivered: median, 5%, worst", "in its weakest slice", "not returned")
    sheet.table(["margins", "calls", "their kW", *columns], rows)
    sheet.at_least(
        "delivered by the worst call", shares.mean(axis=1).min(), 1 - SIMULATOR_ERROR, ".1%"
    )
    sheet.at_most("not returned after the worst call", left.max(), SIMULATOR_ERROR, ".1%")
