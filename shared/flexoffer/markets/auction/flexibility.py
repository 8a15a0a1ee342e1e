"""A FlexOffer as a market sees it: moves away from a baseline, in the slices of the clock."""

from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from ortools.linear_solver import pywraplp

from flexoffer import FlexOffer, InputError, Schedule, check_schedule, to_electricity
from flexoffer.constraints import FREE_DEVIATION
from flexoffer.directions import Direction
from flexoffer.engine.solver import MAX_STARTS, add_offer
from flexoffer.fields import Floats
from flexoffer.market_messages import MAX_DELIVERY_SLICES, MAX_QUANTITY_KWH, Delivery, whole_wh
from flexoffer.markets.auction.linear import Linear, picking


class Move(NamedTuple):
    """What an offer may trade in one auctioned slice and direction."""

    slice: int
    """Counted from the offer's earliest start."""
    direction: Direction
    flexible_kwh: float
    price_eur_per_kwh: float


class Flexibility:
    """Raises `InputError` for an offer that cannot be traded in this delivery."""

    def __init__(self, stated: FlexOffer, delivery: Delivery) -> None:
        if stated.location is None:
            raise InputError("it needs a location, which is the area that it trades in")
        self.stated, self.area, self.offer = stated, stated.location, to_electricity(stated)
        self.starts = stated.time_flexibility // stated.step + 1
        self.span = stated.slices + self.starts - 1
        self.default_shift = (stated.default_schedule.start - stated.earliest_start) // stated.step
        self.asked = self.offer.deviation_prices or FREE_DEVIATION
        self.auctioned = self._slices_within(delivery)
        self._require_tradable()
        self.baseline_kwh = self._on_the_clock(self._exact_default(), self.default_shift)

    def time(self, index: int) -> datetime:
        return self.offer.earliest_start + index * self.offer.step

    def moves(self) -> list[Move]:
        least, most = (
            np.array([self._on_the_clock(bound, shift) for shift in range(self.starts)])
            for bound in (self.offer.min_energy_kwh, self.offer.max_energy_kwh)
        )
        arms: list[tuple[Direction, Floats, float | Floats]] = [
            ("decrease", self.baseline_kwh - least.min(axis=0), self.asked.decrease_eur_per_kwh),
            ("increase", most.max(axis=0) - self.baseline_kwh, self.asked.increase_eur_per_kwh),
        ]
        return [
            Move(index, direction, float(flexible_kwh[index]), self._price_at(prices, index))
            for index in self.auctioned
            for direction, flexible_kwh, prices in arms
            if whole_wh(flexible_kwh[index]) > 0
        ]

    def new_model(self) -> tuple[Any, list[Any]]:
        """The offer's own constraints in a `pywraplp` model, and its amounts, which come first."""
        model = pywraplp.Solver.CreateSolver("GLOP")
        return model, add_offer(model, self.offer)

    def schedule(self, shift: int, electricity_kwh: Floats) -> Schedule:
        """In the vector that the bidder stated."""
        cop = self.stated.cop if self.stated.vector == "heat" else None
        energy_kwh = electricity_kwh if cop is None else electricity_kwh * cop
        return Schedule(start=self.time(shift), energy_kwh=energy_kwh.round(9) + 0.0)

    def _slices_within(self, delivery: Delivery) -> range:
        first, rest = divmod(delivery.start - self.offer.earliest_start, self.offer.step)
        if rest or self.offer.slice_minutes != delivery.slice_minutes:
            raise InputError(
                f"its slices are not the auction's of {delivery.slice_minutes} minutes"
            )
        return range(max(first, 0), min(first + delivery.slices, self.span))

    def _require_tradable(self) -> None:
        offer = self.offer
        if not self.auctioned:
            raise InputError("none of its slices is auctioned")
        if offer.switching:
            raise InputError("an offer with switching cannot be traded; bid a firm aggregate")
        if self.starts > MAX_STARTS or offer.slices > MAX_DELIVERY_SLICES:
            raise InputError(f"the limits are {MAX_STARTS} starts and {MAX_DELIVERY_SLICES} slices")
        if max(offer.max_energy_kwh.max(), -np.min(offer.min_energy_kwh)) > MAX_QUANTITY_KWH:
            raise InputError(f"a slice may hold at most {MAX_QUANTITY_KWH:g} kWh")
        if breach := check_schedule(self.stated, self.stated.default_schedule):
            raise InputError(f"default_schedule breaks {breach}")

    def _exact_default(self) -> Floats:
        # The check forgives a rounded default. A solver would find the whole book infeasible.
        default, amounts = self.offer.default_schedule.energy_kwh, np.arange(self.offer.slices)
        rules = Linear.of_model(self.new_model()[0])
        rules, distance = rules.with_wishes(picking(amounts), default, default)
        if (nearest := rules.minimise(distance)) is None:
            raise InputError("no schedule meets its constraints exactly; widen the tightest")
        return nearest.values[amounts]

    def _on_the_clock(self, profile: float | Floats, shift: int) -> Floats:
        energy = np.zeros(self.span)
        energy[shift : shift + self.offer.slices] = profile
        return energy

    def _price_at(self, prices: float | Floats, index: int) -> float:
        nearest = np.clip(index - self.default_shift, 0, self.offer.slices - 1)
        return float(np.broadcast_to(prices, self.offer.slices)[nearest])
