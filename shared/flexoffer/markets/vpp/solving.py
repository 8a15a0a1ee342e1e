"""Make the VPP's bid from scenarios and the fleet's offers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from flexoffer import FlexOffer, InputError, Schedule, TimeGrid
from flexoffer.engine.answers import Answers
from flexoffer.fields import Floats
from flexoffer.markets.vpp.calls import Calls
from flexoffer.markets.vpp.fleet import Fleet
from flexoffer.markets.vpp.market import EXCESS_EUR_PER_KWH, Market, Position
from flexoffer.markets.vpp.mode_surcharge import choose_mode_surcharge
from flexoffer.markets.vpp.offering import Offering
from flexoffer.markets.vpp.schemas import VppBid
from flexoffer.markets.vpp.search import Candidate, Problem, search
from flexoffer.markets.vpp.settings import VppSettings
from flexoffer.markets.vpp.suppliers import Suppliers
from flexoffer.progress import Track, untracked
from flexoffer.scenarios.schemas import MAX_SCENARIOS, Scenarios, WeatherScenario, expected_price
from flexoffer.timegrid import stamp

OffersIn = Callable[[TimeGrid, WeatherScenario], Sequence[FlexOffer]]
"""The fleet's offers in one weather."""

MAX_VALUES = 10_000_000
"""Offers times scenarios times slices."""
_BAND_SHARE = 0.05
ANY_WEATHER = WeatherScenario(name="any", probability=1)


@dataclass(frozen=True, eq=False)
class Solution:
    bid: VppBid
    fleet: Fleet
    best: Candidate
    offering: Offering | None

    def schedules(
        self, scenario: int, answers: Answers | None = None
    ) -> list[tuple[FlexOffer, Schedule]]:
        """The planned ones by default. Scenarios count by weather, and within it by price."""
        fleet, answers = self.fleet, answers or self.best.answers
        own = np.flatnonzero(fleet.scenario == scenario).tolist()
        return [(fleet.offers[i], fleet.part.schedule(answers, i)) for i in own]


class Vpp:
    """A fleet in its scenarios, which can be solved under any settings."""

    def __init__(self, scenarios: Scenarios, offers_in: OffersIn, track: Track = untracked) -> None:
        if not scenarios.day_ahead or not scenarios.real_time:
            raise InputError("the plant needs scenarios for both day_ahead and real_time prices")
        self.grid = grid = scenarios.grid
        weathers = [each for each in scenarios.weather or [ANY_WEATHER] if each.probability]
        prices = [each for each in scenarios.real_time if each.probability]
        if (count := len(weathers) * len(prices)) > MAX_SCENARIOS:
            raise InputError(
                f"{len(weathers)} weather and {len(prices)} real-time scenarios make {count}; "
                f"the limit is {MAX_SCENARIOS}"
            )
        offers = []
        for weather in track(weathers, "Offers in each weather"):
            offers += [own := offers_in(grid, weather)] * len(prices)
            if not own:
                raise InputError("there is no offer to bid with")
            if len(own) * count * grid.slices > MAX_VALUES:
                raise InputError(
                    f"{len(own):,} offers, {count} scenarios and {grid.slices} slices are over "
                    f"the limit of {MAX_VALUES:,} for their product"
                )
        pairs, nothing = list(product(weathers, prices)), np.zeros(grid.slices)
        self._fleet = Fleet(offers, grid)
        probability = np.array(
            [weather.probability * price.probability for weather, price in pairs]
        )
        self._probability = probability / probability.sum()
        self._day_ahead = expected_price(scenarios.day_ahead) / 1000
        self._real_time = np.array([price.eur_per_mwh for _, price in pairs]) / 1000
        self._base_load = grid.slice_hours * np.array(
            [
                nothing if weather.base_load_kw is None else weather.base_load_kw
                for weather, _ in pairs
            ]
        )
        self._unsteered = self._fleet.totals(self._fleet.part.unsteered()) + self._base_load

    def solve(
        self, settings: VppSettings, fixed: Position | None = None, track: Track = untracked
    ) -> Solution:
        """With `fixed`, the first stage has been decided, and only the devices are planned."""
        fleet, market = self._fleet, self._market(settings, fixed)
        problem = Problem(fleet, market, self._base_load, self._calls(market, settings))
        unsteered = sum(market.costs(self._unsteered, market.best_position(self._unsteered)))
        choose_mode_surcharge(fleet, market, settings, track)
        best, bound, rounds = search(problem, unsteered, settings, track)
        fleet.part.verify(best.answers)
        best, offering = problem.evaluate(best.answers), None
        if settings.directions:
            offering = Offering(fleet, market, settings, best.answers, best.loads)
            offering.add_moves(track)
        bid = self._bid(market, best, offering, unsteered, bound, rounds)
        return Solution(bid, fleet, best, offering)

    def _market(self, settings: VppSettings, fixed: Position | None) -> Market:
        hours = self.grid.slice_hours
        most_out, most_in = (
            np.inf if kw is None else kw * hours
            for kw in (settings.export_limit_kw, settings.import_limit_kw)
        )
        least, most = (edge + self._base_load for edge in self._fleet.envelope())
        low, high = np.clip([least.min(axis=0), most.max(axis=0)], -most_out, most_in)
        usual = float((self._probability @ np.abs(self._unsteered)).mean())
        return Market(
            self._probability,
            self._day_ahead,
            self._real_time,
            band=_BAND_SHARE * usual if settings.band_kw is None else settings.band_kw * hours,
            penalty=settings.band_penalty_eur_per_mwh / 1000,
            purchase_range=(low, high),
            limits=(-most_out, most_in),
            fixed=fixed,
        )

    def _calls(self, market: Market, settings: VppSettings) -> list[Calls]:
        """Those that the search plans for. Faulty settings are refused before it, in any case."""
        if not settings.directions:
            return []
        suppliers = Suppliers.modulating(self._fleet)
        calls = [Calls(direction, suppliers, market, settings) for direction in settings.directions]
        return calls if len(suppliers.narrowed) else []

    def _bid(
        self,
        market: Market,
        best: Candidate,
        offering: Offering | None,
        unsteered: float,
        bound: float,
        rounds: int,
    ) -> VppBid:
        grid, fleet = self.grid, self._fleet

        def kw(energy: Floats) -> list[float]:
            return list((np.round(energy / grid.slice_hours, 6) + 0.0).tolist())

        day_ahead, real_time, penalty = market.costs(best.loads, best.position)
        excess, nothing = market.excess(best.loads), np.zeros(grid.slices)
        offered, profit = (offering.amounts, offering.profit_eur) if offering else ({}, 0.0)
        cost = day_ahead + real_time + penalty + best.asked - profit
        # No plan costs less if it has as little excess, and adds as little after the search.
        bound -= (added := round(profit - best.profit, 9) + 0.0)
        bound -= EXCESS_EUR_PER_KWH * float(self._probability @ excess.sum(axis=1))
        warnings = []
        if offering and (
            aside := len({fleet.offers[i].id for i in np.flatnonzero(~fleet.on_grid)})
        ):
            warnings.append(
                f"{aside} offers answer no call, as their slices are not the scenarios' "
                f"{grid.slice_minutes}-minute ones"
            )
        if len(over := np.flatnonzero(excess.max(axis=0) > 1e-6)):
            warnings.append(
                f"the connection's limit is exceeded in {len(over)} slices from "
                f"{stamp(grid.time(int(over[0])))}, by up to {max(kw(excess.max(axis=0))):.3g} kW"
            )
        return VppBid(
            start=grid.start,
            slice_minutes=grid.slice_minutes,
            scenarios=fleet.scenarios,
            day_ahead_kw=kw(best.position.day_ahead),
            trajectory_kw=kw(best.position.trajectory),
            band_kw=market.band / grid.slice_hours,
            expected_kw=kw(self._probability @ best.loads),
            lowest_kw=kw(best.loads.min(axis=0)),
            highest_kw=kw(best.loads.max(axis=0)),
            unsteered_kw=kw(self._probability @ self._unsteered),
            increase_kw=kw(offered.get("increase", nothing)),
            decrease_kw=kw(offered.get("decrease", nothing)),
            day_ahead_eur=day_ahead,
            real_time_eur=real_time,
            band_penalty_eur=penalty,
            deviation_eur=best.asked,
            flexibility_profit_eur=profit,
            added_profit_eur=added,
            cost_eur=cost,
            unsteered_cost_eur=unsteered,
            bound_eur=bound,
            gap=max(cost - bound, 0) / (unsteered - bound) if unsteered - bound > 1e-9 else None,
            rounds=rounds,
            unplanned_offers=len(self.unplanned),
            warnings=warnings,
        )

    @property
    def unplanned(self) -> dict[str, str]:
        """Why each offer that keeps its default does so."""
        return {self._fleet.offers[i].id: why for i, why in self._fleet.part.unplanned.items()}
