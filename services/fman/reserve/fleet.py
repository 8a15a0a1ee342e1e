"""Offers on their baselines, sorted by how they can answer a call."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from flexoffer import FlexOffer, Schedule, TimeGrid, check_schedule
from flexoffer.aggregation.lineup import Lineup, heat_factor
from flexoffer.engine.batch import pack, put_schedule
from flexoffer.engine.layout import Answers
from flexoffer.engine.response import reprice
from flexoffer.fields import Floats
from fman.offers.commitments import electricity_between
from fman.reserve.moves import Shifters, Switchers
from fman.reserve.product import SIGNS, Call
from fman.reserve.response import Response
from fman.reserve.stores import lineup_on, stores_of


class Fleet:
    def __init__(
        self, offers: Sequence[FlexOffer], baseline: Mapping[str, Schedule], grid: TimeGrid
    ) -> None:
        self.offers, self.baseline, self.grid = offers, dict(baseline), grid
        self.left_out: dict[str, str] = {}
        """Why an offer holds no reserve. Its baseline still counts as load."""
        kinds = defaultdict[type | None, list[FlexOffer]](list)
        for offer in offers:
            if reason := _obstacle(offer, baseline[offer.id], grid):
                self.left_out[offer.id] = reason
            else:
                kinds[_mover(offer)].append(offer)
        self.modulating = self._lineup(kinds[None])
        self.stores = stores_of(self.modulating, grid.slices)
        self._movers: list[Shifters | Switchers] = [
            kind(self._lineup(kinds[kind])) for kind in (Shifters, Switchers) if kinds[kind]
        ]

    def move_baseline(self, levels: Floats) -> None:
        self.baseline |= self._store_schedules(self.stores.steps_of(levels))
        self.stores = self.stores.moved(levels)
        self.modulating = self._lineup(self.modulating.offers)

    def load_kwh(self, schedules: Mapping[str, Schedule]) -> Floats:
        edges = self.grid.edges
        loads = (electricity_between(offer, schedules[offer.id], edges) for offer in self.offers)
        return sum(loads, np.zeros(self.grid.slices))

    def deviation_cost_eur(self) -> float:
        """What the owners ask for the baseline."""
        batch = pack(self.offers)
        answers = Answers.empty(batch.records["slices"])
        for i, offer in enumerate(self.offers):
            put_schedule(offer, self.baseline[offer.id], answers, i)
        reprice(batch.records, batch.values, answers)
        return float(answers.asked.sum())

    def sustained_kwh(self, call: Call) -> list[float]:
        """For each direction, what the fleet can deliver in every slice of the call."""
        moves = [mover.moves(call) for mover in self._movers]
        return [Response(self.stores, moves, call, sign).sustained_kwh for sign in SIGNS]

    def called(self, call: Call, direction: int) -> dict[str, Schedule]:
        """Every offer's schedule if the whole reserve is called."""
        moves = [mover.moves(call) for mover in self._movers]
        response = Response(self.stores, moves, call, SIGNS[direction])
        schedules = self.baseline | self._store_schedules(response.store_steps())
        for mover, recipes in zip(self._movers, response.recipes(), strict=True):
            schedules |= mover.schedules(call, recipes)
        return schedules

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
