"""A fleet on its baseline: the offers that modulate as stores, and the others as discrete moves."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from flexoffer import FlexOffer, Schedule, TimeGrid, check_schedule
from flexoffer.conversion import electricity_between, heat_factor
from flexoffer.directions import SIGNS
from flexoffer.engine.batch import as_answers, pack
from flexoffer.engine.response import reprice
from flexoffer.fields import Floats
from flexoffer.markets.reserve.limits import Headroom, ReserveLimits, rationed_evenly
from flexoffer.markets.reserve.margins import UsableCorridor
from flexoffer.markets.reserve.moves import ShiftableOffers, SwitchingOffers
from flexoffer.markets.reserve.product import Call, Product
from flexoffer.markets.reserve.rationing import within_limits
from flexoffer.markets.reserve.response import Response
from flexoffer.stores.aligned import AlignedOffers
from flexoffer.stores.corridor import Corridor
from flexoffer.stores.inner import inner_corridor


class Fleet:
    def __init__(
        self,
        offers: Sequence[FlexOffer],
        baseline: Mapping[str, Schedule],
        product: Product,
        limits: ReserveLimits,
    ) -> None:
        self.offers, self.baseline = offers, {**baseline, **limits.goal.manual}
        self.product, self.limits, self.grid = product, limits, product.grid
        self.left_out: dict[str, str] = {}
        """Why an offer holds no reserve. Its baseline still counts as load."""
        kinds = defaultdict[type | None, list[FlexOffer]](list)
        for offer in offers:
            if offer.id in limits.goal.manual:
                self.left_out[offer.id] = "it is committed elsewhere"
            elif reason := _why_left_out(offer, baseline[offer.id], self.grid):
                self.left_out[offer.id] = reason
            else:
                kinds[_discrete_kind(offer)].append(offer)
        self.modulating = self._align(kinds[None])
        self.stores = _corridor(self.modulating)
        self.discrete: list[ShiftableOffers | SwitchingOffers] = [
            kind(self._align(kinds[kind]))
            for kind in (ShiftableOffers, SwitchingOffers)
            if kinds[kind]
        ]
        self._update_margins()

    @property
    def discrete_offers(self) -> list[FlexOffer]:
        """The offers that hold reserve and cannot modulate."""
        return [offer for kind in self.discrete for offer in kind.aligned.offers]

    def move_baseline(self, levels: Floats) -> None:
        """Move the stores' baselines to these levels of their corridor."""
        self.baseline |= self._store_schedules(self.stores.steps_between(levels))
        self.stores = self.stores.moved(levels)
        self.modulating = self._align(self.modulating.offers)
        self._update_margins()

    def stores_within_limits(self) -> Corridor:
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
        answers = as_answers(self.offers, [self.baseline[offer.id] for offer in self.offers])
        reprice(batch.records, batch.values, answers)
        return answers.asked

    def sustained_kwh(self, call: Call) -> list[float]:
        """For each direction, what the fleet can deliver in every slice of the call."""
        return [response.sustained_kwh for response in self._responses(call, SIGNS)]

    def called(self, call: Call, direction: int) -> dict[str, Schedule]:
        """Every offer's schedule if the whole reserve is called."""
        (response,) = self._responses(call, [SIGNS[direction]])
        schedules = self.baseline | self._store_schedules(response.store_steps())
        for kind, moves, picks in zip(self.discrete, response.moves, response.picks(), strict=True):
            schedules |= kind.schedules(call, moves.recipes[picks])
        return schedules

    def _responses(self, call: Call, signs: Sequence[int]) -> Iterator[Response]:
        headroom, stores = self.headroom, self._usable.for_call(call)
        moves = [kind.moves(call, rebound=headroom.is_limited) for kind in self.discrete]
        for sign in signs:
            response = Response(stores, moves, call, sign, self.product.margin)
            if headroom.is_limited:
                response = within_limits(response, headroom.spare_kwh, self._members)
            yield response

    def _update_margins(self) -> None:
        self._usable = UsableCorridor.of(self.modulating, self.stores, self.product)
        self.headroom = Headroom(self.limits, self.offers, partial(self.load_kwh, self.baseline))
        alignments = (self.modulating, *(kind.aligned for kind in self.discrete))
        self._members = [self.headroom.members(aligned.offers) for aligned in alignments]

    def _align(self, offers: Sequence[FlexOffer]) -> AlignedOffers:
        return AlignedOffers.on_grid(
            self.grid, offers, [self.baseline[offer.id] for offer in offers]
        )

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


def _corridor(aligned: AlignedOffers) -> Corridor:
    """Each offer's exact corridor, or an inner one where a single store cannot state the offer."""
    corridor = Corridor.of(aligned).in_nominal_kwh(aligned.inside)
    rows = np.flatnonzero(
        [bool(o.polygons or (o.state and o.total_energy)) for o in aligned.offers]
    )
    if not len(rows):
        return corridor
    own = replace(aligned.take(rows), offsets=aligned.offsets[rows], min_slices=aligned.slices)
    return corridor.with_rows(rows, inner_corridor(own).in_nominal_kwh(own.inside))


def _discrete_kind(offer: FlexOffer) -> type | None:
    if offer.time_flexibility:
        return ShiftableOffers
    return SwitchingOffers if offer.switching or offer.min_active_energy_kwh else None


def _why_left_out(offer: FlexOffer, baseline: Schedule, grid: TimeGrid) -> str | None:
    if offer.step != grid.step or (offer.earliest_start - grid.start) % grid.step:
        return f"its slices are not the {grid.slice_minutes}-minute slices of the horizon"
    if offer.earliest_start < grid.start or offer.latest_end > grid.end:
        return "it reaches beyond the horizon"
    if offer.state and np.any(offer.state.gain > offer.state.gain_while_negative):
        return "its store would gain energy on a round trip"
    if _discrete_kind(offer) and (breach := check_schedule(offer, baseline)):
        return f"its baseline breaks {breach}"
    return None
