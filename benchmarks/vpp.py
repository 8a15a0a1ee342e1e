"""The stochastic plant at the size that the thesis could not fit, its rebound table, a backtest."""

import resource
import sys
from dataclasses import replace
from datetime import date, timedelta
from functools import partial

import numpy as np

from benchmarks.fleets import COLD_DAY, day_from_noon, generate, offers_of
from benchmarks.forecast import danish_prices, yuma
from benchmarks.harness import Sheet, timed
from benchmarks.vpp_fleet import ZONE, appliances
from benchmarks.vpp_replay import replay
from flexoffer.markets.vpp.backtest import backtest
from flexoffer.markets.vpp.response import Sweep, price_response
from flexoffer.markets.vpp.settings import VppSettings
from flexoffer.markets.vpp.solving import Vpp
from flexoffer.scenarios.forecasting import ForecastSources
from flexoffer.scenarios.schemas import PriceScenario, Scenarios
from flexoffer.scenarios.weather import WeatherModel
from flexoffer.series import TimeSeries
from fmts.vpp.files import Offers

_DAY = date(2022, 10, 22)
_TABLE_4_4 = (
    (1, 1.29, 1.49, 1.69),
    (0.79, 1, 1.18, 1.33),
    (0.68, 0.85, 1, 1.12),
    (0.60, 0.76, 0.89, 1),
)


def _sources(first_year: int) -> ForecastSources:
    """No real-time prices match Yuma's years, so DK2's move by 104 weeks and to its clock."""
    denmark = danish_prices("DK2")
    by = int((timedelta(hours=9) - timedelta(weeks=104)).total_seconds())

    def moved(series: TimeSeries | None) -> TimeSeries | None:
        return series and replace(series, starts=series.starts + by, ends=series.ends + by)

    return ForecastSources(
        ZONE, 15, yuma(first_year), moved(denmark.day_ahead), moved(denmark.real_time)
    )


def _sixteen(sources: ForecastSources, model: WeatherModel | None, small: bool) -> Scenarios:
    """As in the thesis: eight skies, and the 10th and 90th percentile in real time."""
    scenarios = sources.scenarios(_DAY, model)
    half = {"probability": 0.5}
    update = {"real_time": [each.model_copy(update=half) for each in scenarios.real_time[::4]]}
    skies = {"weather": [each.model_copy(update=half) for each in scenarios.weather[::7]]}
    return scenarios.model_copy(update=update | skies if small else update)


def run(sheet: Sheet) -> None:
    sources = _sources(2021 if sheet.small else 2018)
    model = sources.trained(_DAY, "light")
    _full_size(sheet, sources, model)
    _small_fleet(sheet, sources, model)
    _heat_pumps(sheet)


def _full_size(sheet: Sheet, sources: ForecastSources, model: WeatherModel | None) -> None:
    small, count = sheet.small, 5 if sheet.small else 500
    paid = VppSettings(
        increase_eur_per_mwh=100.0,
        decrease_eur_per_mwh=100.0,
        import_limit_kw=4.0 * count,
        export_limit_kw=4.0 * count,
        max_rounds=10 if small else 1000,
    )
    scenarios, offers = _sixteen(sources, model, small), Offers(appliances(count, 1))
    building, vpp = timed(partial(Vpp, scenarios, offers))
    solving, solution = timed(partial(vpp.solve, paid))
    if vpp.unplanned:
        raise RuntimeError(f"some offers got no valid schedule: {vpp.unplanned}")
    bid, usage = solution.bid, resource.getrusage(resource.RUSAGE_SELF)
    sheet.say(
        f"{count} appliances, {bid.scenarios} scenarios, {scenarios.slices} slices: offers in "
        f"{building:.0f} s, {bid.rounds} rounds in {solving:.0f} s; {usage.ru_utime:.0f} s of CPU\n"
        f"cost {bid.cost_eur:.2f} EUR, bound {bid.bound_eur:.2f}, "
        f"unsteered {bid.unsteered_cost_eur:.2f}; on average {np.mean(bid.increase_kw):.0f} kW "
        f"of increase and {np.mean(bid.decrease_kw):.0f} kW of decrease"
    )
    sheet.at_most("share of the possible gain that may be missed", bid.gap or 0, 0.02, ".2%")
    over = (bid.cost_eur - bid.bound_eur) / abs(bid.bound_eur)
    sheet.at_most("cost above the bound, as a share of it", over, 0.02, ".2%")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    sheet.at_most("peak memory, GiB", peak / 2**30, 4)
    sheet.say(f"{replay(solution, paid, every=24)} calls in a scenario were replayed and kept")


def _heat_pumps(sheet: Sheet) -> None:
    """The same houses, modulating and with SG-Ready's modes."""
    day, count = day_from_noon(COLD_DAY), 4 if sheet.small else 30
    price, rows = day.price_eur_per_mwh, []
    scenarios = Scenarios(
        start=day.grid.start,
        slices=day.grid.slices,
        day_ahead=[PriceScenario(name="real", probability=1, eur_per_mwh=price)],
        real_time=[
            PriceScenario(name=str(by), probability=0.5, eur_per_mwh=price + by) for by in (-20, 20)
        ],
    )
    paid = VppSettings(
        increase_eur_per_mwh=100.0, decrease_eur_per_mwh=100.0, max_rounds=5 if sheet.small else 300
    )
    for kind in ("heat_pump", "sg_ready"):
        offers = offers_of(generate(count, day, 1, [kind]), day)
        vpp = Vpp(scenarios, lambda *_: offers)  # noqa: B023
        seconds, solution = timed(partial(vpp.solve, paid))
        bid = solution.bid
        offered = (f"{np.mean(kw):.1f}" for kw in (bid.increase_kw, bid.decrease_kw))
        costs = (f"{eur:.2f}" for eur in (bid.cost_eur, bid.unsteered_cost_eur))
        kept = replay(solution, paid, every=24 if sheet.small else 1)
        rows.append([kind, *offered, *costs, f"{seconds:.1f}", str(kept)])
    sheet.say(f"\n{count} heat pumps on {COLD_DAY}, in two scenarios")
    sheet.table(["", "increase kW", "decrease kW", "EUR", "unsteered", "s", "calls kept"], rows)


def _small_fleet(sheet: Sheet, sources: ForecastSources, model: WeatherModel | None) -> None:
    small, few = sheet.small, Offers(appliances(5 if sheet.small else 10, 2))
    halves = _sixteen(replace(sources, slice_minutes=30), model, small)
    rounds = VppSettings(max_rounds=2 if small else 100)
    _rebound_table(sheet, vpp := Vpp(halves, few), rounds, 2 if small else 4)
    prices = [0, 100, 200] if small else [0, 10, 20, 35, 50, 75, 100, 125, 150, 200, 300, 500]
    curve = price_response(vpp, rounds, Sweep(eur_per_mwh=prices))
    sheet.say(
        f"\nPrice response: {curve.offered_kw[0]:.1f} to {curve.offered_kw[-1]:.1f} kW, fitted by "
        f"{len(curve.steps)} steps with an RMSE of {curve.rmse_kw:.2f} kW"
    )
    hourly = replace(sources, slice_minutes=60)
    days = backtest(hourly, model, _DAY, 1 if small else 14, few, rounds).days
    totals = np.sum([[d.stochastic_eur, d.naive_eur, d.perfect_eur] for d in days], axis=0)
    sheet.say(
        "Backtest of {} days: {:.2f} EUR stochastic, {:.2f} naive, {:.2f} perfect".format(
            len(days), *totals
        )
    )


def _rebound_table(sheet: Sheet, vpp: Vpp, terms: VppSettings, size: int) -> None:
    def offered(price: float, call: int, rebound: int) -> float:
        own = {"duration_minutes": 30 * call, "rebound_minutes": 30 * rebound}
        bid = vpp.solve(terms.model_copy(update=own | {"decrease_eur_per_mwh": price})).bid
        return sum(bid.decrease_kw)

    blocks = range(1, size + 1)
    totals = np.array([[[offered(p, k, r) for r in blocks] for k in blocks] for p in (50, 100)])
    ratios = (totals / np.einsum("pkk->pk", totals).clip(1e-9)[..., None]).mean(axis=0)
    sheet.say("\nDecrease over that with an equal rebound, in half hours (the thesis's Table 4.4)")
    rows = [
        [
            f"call {k}",
            *(f"{ratios[k - 1, r - 1]:.2f} ({_TABLE_4_4[k - 1][r - 1]:.2f})" for r in blocks),
        ]
        for k in blocks
    ]
    sheet.table(["", *(f"rebound {r}" for r in blocks)], rows)
