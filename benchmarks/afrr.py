"""Day-ahead and aFRR bids: the paper's models beside a MILP, and the safe one beside an LP."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from zoneinfo import ZoneInfo

import numpy as np

from benchmarks import afrr_direct, fleets
from benchmarks.data import data_file
from benchmarks.harness import Result, Sheet, in_turns
from flexoffer import FlexOffer, Goal, Limits, TimeGrid, electricity_kwh
from flexoffer.devices.base import Outlook
from flexoffer.devices.heat_pump import HeatPump
from flexoffer.devices.pump_fleet import COLUMNS
from flexoffer.fields import Floats
from flexoffer.formats import read_balancing, read_prices, read_weather
from flexoffer.markets.afrr.bids import Bids, make_bids
from flexoffer.markets.afrr.earnings import earnings
from flexoffer.markets.afrr.headroom import Headroom
from flexoffer.markets.afrr.market import Market
from flexoffer.markets.afrr.replay import patterns, replay
from flexoffer.markets.afrr.rules import MarketRules, Strategy

ANY_SIZE = MarketRules(min_bid_kw=0, bid_step_kw=0, energy_step_kw=0)
MODIFIED = Strategy(model="modified", discomfort_eur_per_k_hour=0.002)
PAPER_GAP = 0.01
# The paper's Eq. 15, about 7 °C.
PAPER_COP = {"cop": 5.607, "cop_per_k": 0.0857, "cop_per_k2": 0.0021}
MIXED = (*fleets.KINDS, "sg_ready")


@dataclass(frozen=True)
class Case:
    market: Market
    outdoor_c: Floats

    def offers(self, pumps: Sequence[HeatPump]) -> list[FlexOffer]:
        outlook = Outlook(self.market.grid, None, self.outdoor_c)
        return [offer for pump in pumps if (offer := pump.offer(outlook).offer)]

    def under(self, strategy: Strategy) -> Market:
        return replace(self.market, strategy=strategy)


def run(sheet: Sheet) -> None:
    case, pumps = october_case(16 if sheet.small else 96), houses(4 if sheet.small else 1024)
    sheet.say("Generated houses; DK2's day-ahead and imbalance prices of 13 October 2024")
    _modified(sheet, case, pumps)
    _comfort(sheet, case, pumps[:64])
    _safe_earnings(sheet, case, pumps[: 1 if sheet.small else 6])
    _limited(sheet, case, pumps[:24])


def october_case(slices: int) -> Case:
    grid = TimeGrid(datetime(2024, 10, 13, tzinfo=ZoneInfo("Europe/Copenhagen")), slices)
    price = read_prices(data_file("prices/smard_2023-2024_hour.csv"), area="DK2").on_grid(grid)
    balancing = read_balancing(data_file("balancing/energinet_regulating_DK2_2024.csv"))
    outdoor_c = read_weather(data_file("weather/openmeteo_aarhus_2024.csv")).on_grid(grid)
    long, short = (series.on_grid(grid) for series in balancing)
    return Case(Market(grid, price, long, short, ANY_SIZE), outdoor_c)


def houses(count: int) -> list[HeatPump]:
    rows = fleets.pump_parameters(count, np.random.default_rng(1)).tolist()
    named = (dict(zip(COLUMNS, row, strict=True)) for row in rows)
    return [
        HeatPump.model_validate({"id": f"house-{n}", **fields, **PAPER_COP})
        for n, fields in enumerate(named)
    ]


def _cpu_timed(work: Callable[[], Result]) -> tuple[float, Result]:
    """Both ways use one thread, and CPU time does not count a machine's other work."""
    began, result = time.process_time(), work()
    return time.process_time() - began, result


def _modified(sheet: Sheet, case: Case, pumps: list[HeatPump]) -> None:
    market, sample = case.under(MODIFIED), pumps[:: max(len(pumps) // 8, 2)]
    make_bids(case.offers(pumps[:1]), market)  # Loads the kernels.
    seconds, bids = _cpu_timed(lambda: make_bids(case.offers(pumps), market))
    if replay(bids, patterns(market.grid.slices)["every bid"]).breaches or bids.unsolved:
        raise RuntimeError("the modified model breaks its own constraints")
    solve = partial(afrr_direct.plain_milp, outdoor_c=case.outdoor_c, gap=PAPER_GAP, seconds=30)
    (our_seconds, ours), (plain_seconds, plain) = in_turns(
        lambda: make_bids(case.offers(sample), market).objective_eur,
        lambda: sum(solve(pump, market=market)[0] for pump in sample),
        repeats=1 if sheet.small else 3,
        clock=time.process_time,
    )
    sheet.say(
        f"\nThe modified model, {len(pumps):,} sites: {bids.objective_eur:.2f} EUR of at most "
        f"{bids.bound_eur:.2f}, in {seconds:.1f} CPU s\nOn {len(sample)} of them it takes "
        f"{our_seconds:.2f} s and a plain MILP {plain_seconds:.1f} s. It earns {ours / plain:.1%} "
        "of the MILP's profit"
    )
    sheet.at_most("gap to the bound", 1 - bids.objective_eur / bids.bound_eur, 0.02, ".2%")
    sheet.at_least("times faster than the plain MILP", plain_seconds / our_seconds, 10)
    ramped = case.under(MODIFIED.model_copy(update={"ramp_kw_per_hour": 4.0}))
    sample = sample[:3]
    slow = make_bids(case.offers(sample), ramped)
    plain_eur = sum(solve(pump, market=ramped)[0] for pump in sample)
    sheet.say(
        f"{len(sample)} sites, ramping 1 kW a slice: {1 - slow.objective_eur / slow.bound_eur:.1%} "
        f"from the bound, and {slow.objective_eur / plain_eur:.1%} of the plain MILP's profit"
    )


def _comfort(sheet: Sheet, case: Case, pumps: list[HeatPump]) -> None:
    calls, rows, worst = patterns(case.market.grid.slices), [], {}
    for strategy in (MODIFIED.model_copy(update={"model": "benchmark"}), MODIFIED, Strategy()):
        bids = make_bids(case.offers(pumps), case.under(strategy))
        worst[strategy.model] = [_outside_k(bids, pumps, case, each) for each in calls.values()]
        cells = (f"+{over:.2f} -{under:.2f}" for over, under in worst[strategy.model])
        rows.append([strategy.model, *cells])
    sheet.say(f"\nThe most kelvin above and below the comfort band, in {len(pumps)} houses")
    sheet.table(["activated", *calls], rows)
    sheet.at_least("benchmark model, K too warm with none activated", worst["benchmark"][0][0], 1)
    sheet.at_most("safe model, K outside", float(np.max(worst["safe"])), 0.0001, ".4f")
    day = fleets.day_from_noon(case.market.grid.start.date())
    mixed = fleets.offers_of(fleets.generate(2 if sheet.small else 100, day, 1, MIXED), day)
    spread = np.resize(case.market.spread, (2, day.grid.slices)) * [[-1], [1]]
    long, short = day.price_eur_per_mwh + spread
    market = Market(day.grid, day.price_eur_per_mwh, long, short, ANY_SIZE)
    seconds, bids = _cpu_timed(partial(make_bids, mixed, market))
    holders = sum(bool(each.reserve_kwh.any()) for each in bids.allocations)
    sheet.say(
        f"{len(mixed)} devices of five kinds: {holders} hold reserve, in {seconds:.1f} s of CPU"
    )
    breaches = sum(replay(bids, each).breaches for each in patterns(day.grid.slices).values())
    sheet.at_most("safe model, breaches of their offers", breaches, 0, ".0f")


def _outside_k(bids: Bids, pumps: list[HeatPump], case: Case, shares: Floats) -> Floats:
    """By the houses' own physics."""
    by_id, outside = {pump.id: pump for pump in pumps}, [(0.0, 0.0)]
    for site in replay(bids, shares).assets:
        pump = by_id[site.offer.id]
        temps = afrr_direct.temperatures(pump, case.outdoor_c, 4 * site.load_kwh)
        outside.append((max(temps) - pump.max_temp_c, pump.min_temp_c - min(temps)))
    return np.asarray(np.max(outside, axis=0))


def _safe_earnings(sheet: Sheet, case: Case, pumps: list[HeatPump]) -> None:
    market, slices = case.market, case.market.grid.slices
    earned = earnings(make_bids(case.offers(pumps), market))
    rank = np.argsort(np.argsort(-market.spread.max(axis=0), kind="stable"))
    no_reserve, *direct = (
        afrr_direct.robust_lp(pumps, case.outdoor_c, market, rank < count)
        for count in range(0, slices + 1, 8)
    )
    ours, best = earned.reserve_gain_eur - earned.energy_cost_eur - no_reserve, max(direct)
    sheet.say(
        f"\nReserve adds to {len(pumps)} houses' cheapest plan: {ours:.3f} EUR. One robust "
        f"LP: {best - no_reserve:.3f} at its best number of slices with a bid, and "
        f"{direct[-1] - no_reserve:.3f} with no recovery"
    )
    sheet.at_least("safe model, share of the robust LP", ours / (best - no_reserve), 0.9, ".1%")


def _limited(sheet: Sheet, case: Case, pumps: list[HeatPump]) -> None:
    market, offers, grid = case.market, case.offers(pumps), case.market.grid
    usual_kwh = sum(electricity_kwh(each, each.default_schedule).mean() for each in offers)
    sheet.say(f"\n{len(pumps)} houses under an import limit")
    for factor in (2, 1.2):
        limit_kw = factor * usual_kwh / grid.slice_hours
        headroom = Headroom.of(
            Goal(grid=grid, objective="manual", limits=Limits(import_kw=limit_kw))
        )
        seconds, bids = _cpu_timed(partial(make_bids, offers, market, headroom=headroom))
        no_reserve, direct = (
            afrr_direct.robust_lp(pumps, case.outdoor_c, market, bid, limit_kw)
            for bid in (np.zeros(grid.slices, bool), ~bids.free)
        )
        earned = earnings(bids)
        ours = earned.reserve_gain_eur - earned.energy_cost_eur - no_reserve
        peak_kw = max(replay(bids, each).load_kw.max() for each in patterns(grid.slices).values())
        sheet.say(
            f"{factor} times their mean load: reserve adds {ours:.3f} EUR, in {seconds:.1f} CPU s"
        )
        sheet.at_most("kW over the limit, in any pattern", peak_kw - limit_kw, 0.001, "z.3f")
        sheet.at_least("share of the robust LP", ours / (direct - no_reserve), 0.9, ".1%")
