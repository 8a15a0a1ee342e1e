"""Offers on their baselines, sorted by how they can answer a call."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from flexoffer import FlexOffer, Schedule, TimeGrid, check_schedule
from flexoffer.aggregation.lineup import Lineup, heat_factor
from flexoffer.conversion import electricity_between
from flexoffer.engine.batch import pack, put_schedule
from flexoffer.engine.layout import Answers
from flexoffer.engine.response import reprice
from flexoffer.fields import Floats
from flexoffer.markets.reserve.limits import Headroom, ReserveLimits, rationed_evenly
from flexoffer.markets.reserve.margins import Dependable
from flexoffer.markets.reserve.moves import Shifters, Switchers
from flexoffer.markets.reserve.product import SIGNS, Call, Product
from flexoffer.markets.reserve.rationing import within_limits
from flexoffer.markets.reserve.response import Response
from flexoffer.markets.reserve.stores import Stores, lineup_on, stores_of


class Fleet:
    def __init__(
        self,
        offers: Sequence[FlexOffer],
        baseline: Mapping[str, Schedule],
        product: Product,
        confines: ReserveLimits,
    ) -> None:
        self.offers, self.baseline = offers, {**baseline, **confines.goal.manual}
        self.product, self.confines, self.grid = product, confines, product.grid
        self.left_out: dict[str, str] = {}
        """Why an offer holds no reserve. Its baseline still counts as load."""
        kinds = defaultdict[type | None, list[FlexOffer]](list)
        for offer in offers:
            if offer.id in confines.goal.manual:
                self.left_out[offer.id] = "it is committed elsewhere"
            elif reason := _obstacle(offer, baseline[offer.id], self.grid):
                self.left_out[offer.id] = reason
            else:
                kinds[_mover(offer)].append(offer)
        self.modulating = self._lineup(kinds[None])
        self.stores = stores_of(self.modulating, self.grid.slices)
        self.movers: list[Shifters | Switchers] = [
            kind(self._lineup(kinds[kind])) for kind in (Shifters, Switchers) if kinds[kind]
        ]
        self._find_room()

    @property
    def moving(self) -> list[FlexOffer]:
        """The offers that hold reserve and cannot modulate."""
        return [offer for mover in self.movers for offer in mover.lineup.offers]

    def move_baseline(self, levels: Floats) -> None:
        self.baseline |= self._store_schedules(self.stores.steps_of(levels))
        self.stores = self.stores.moved(levels)
        self.modulating = self._lineup(self.modulating.offers)
        self._find_room()

    def stores_within_limits(self) -> Stores:
        """Any baseline that these stores allow keeps the limits."""
        if not self.headroom.is_limited:
            return self.stores
        return rationed_evenly(self.stores, self._members[0], self.headroom.spare_kwh)

    def load_kwh(
        self, schedules: Mapping[str, Schedule], offers: Sequence[FlexOffer] | None = None
    ) -> Floats:
        edges, offers = self.grid.edges, self.offers if offers is None else offers
        loads = (electricity_between(offer, schedules[offer.id], edges) for offer in offers)
        return sum(loads, np.zeros(self.grid.slices))

    def deviation_costs_eur(self) -> Floats:
        """What each owner asks for the baseline."""
        batch = pack(self.offers)
        answers = Answers.empty(batch.records["slices"])
        for i, offer in enumerate(self.offers):
            put_schedule(offer, self.baseline[offer.id], answers, i)
        reprice(batch.records, batch.values, answers)
        return answers.asked

    def sustained_kwh(self, call: Call) -> list[float]:
        """For each direction, what the fleet can deliver in every slice of the call."""
        return [response.sustained_kwh for response in self._responses(call, SIGNS)]

    def called(self, call: Call, direction: int) -> dict[str, Schedule]:
        """Every offer's schedule if the whole reserve is called."""
        (response,) = self._responses(call, [SIGNS[direction]])
        schedules = self.baseline | self._store_schedules(response.store_steps())
        for mover, moves, picks in zip(self.movers, response.moves, response.picks(), strict=True):
            schedules |= mover.schedules(call, moves.recipes[picks])
        return schedules

    def _responses(self, call: Call, signs: Sequence[float]) -> Iterator[Response]:
        headroom, stores = self.headroom, self._dependable.for_call(call)
        moves = [mover.moves(call, rebound=headroom.is_limited) for mover in self.movers]
        for sign in signs:
            response = Response(stores, moves, call, sign, self.product.margin)
            if headroom.is_limited:
                response = within_limits(response, headroom.spare_kwh, self._members)
            yield response

    def _find_room(self) -> None:
        self._dependable = Dependable.of(self.modulating, self.stores, self.product)
        self.headroom = Headroom(self.confines, self.offers, partial(self.load_kwh, self.baseline))
        lineups = (self.modulating, *(mover.lineup for mover in self.movers))
        self._members = [self.headroom.members(lineup.offers) for lineup in lineups]

    def _lineup(self, offers: Sequence[FlexOffer]) -> Lineup:
        return lineup_on(self.grid, offers, [self.baseline[offer.id] for offer in offers])

    def _store_schedules(self, steps: Floats) -> dict[str, Schedule]:
        own, changes = self.modulating, self.stores.change_kwh(steps)
        return {
            offer.id: Schedule(
                start=plan.start, energy_kwh=plan.energy_kwh + change[window] * heat_factor(offer)
            )
            for offer, plan, window, change in zip(
                own.offers, own.plans, own.windows, changes, strict=True
            )
        }


def _mover(offer: FlexOffer) -> type | None:
    if offer.time_flexibility:
        return Shifters
    return Switchers if offer.switching or offer.min_active_energy_kwh else None


def _obstacle(offer: FlexOffer, baseline: Schedule, grid: TimeGrid) -> str | None:
    if offer.step != grid.step or (offer.earliest_start - grid.start) % grid.step:
        return f"its slices are not the {grid.slice_minutes}-minute slices of the horizon"
    if offer.earliest_start < grid.start or offer.latest_end > grid.end:
        return "it reaches beyond the horizon"
    if offer.state and np.any(offer.state.gain > offer.state.gain_while_negative):
        return "its store would gain energy on a round trip"
    if _mover(offer) and (breach := check_schedule(offer, baseline)):
        return f"its baseline breaks {breach}"
    return None
