"""What ties a FlexOffer's trades together: its constraints, its start and its rebound."""

from typing import Any

import numpy as np

from flexoffer import Schedule, check_schedule
from flexoffer.fields import Floats, Ints
from flexoffer.markets.auction.flexibility import Flexibility, Move
from flexoffer.markets.auction.linear import Linear, entries, picking
from flexoffer.markets.auction.units import WH_PER_KWH

_KWH_WORTH_AN_HOUR = 1e-3
"""Just enough that, of two starts with the same rebound, the nearer one is taken."""


class Ties:
    """`rules` hold one offer, in kWh. `traded` are its columns for the moves, in their order."""

    def __init__(self, flexibility: Flexibility, moves: list[Move], rebound_ratio: float | None):
        self._flexibility = flexibility
        model, amounts = flexibility.new_model()
        starts, energy = _place_profile(model, flexibility, amounts)
        deviations = [
            drawn - baseline
            for drawn, baseline in zip(energy, flexibility.baseline_kwh.tolist(), strict=True)
        ]
        traded = _trade_deviations(model, flexibility, deviations, moves)
        rebounds = _measure_rebound(model, flexibility, deviations)
        if rebound_ratio is not None:
            for rebound in rebounds:
                model.Add(rebound <= rebound_ratio * model.Sum(traded))
        self.rules = Linear.of_model(model)
        self.traded, self._starts, self._rebounds = map(_columns, (traded, starts, rebounds))
        shifts = np.abs(np.arange(len(starts)) - flexibility.default_shift)
        self._hours_shifted = np.zeros(self.rules.width)
        self._hours_shifted[self._starts] = shifts * flexibility.offer.slice_minutes / 60
        self.cost_eur = self._hours_shifted * flexibility.asked.shift_eur_per_hour
        """For each column, beside the prices of the moves."""

    def schedule(self, cleared: Floats, won_wh: Ints) -> Schedule | None:
        """The schedule nearest to the awards and, of those, with the least rebound.

        `cleared` solves the rules within a Wh of each award. None if the offer's check objects.
        """
        won_kwh, unrounded = won_wh / WH_PER_KWH, cleared[self.traded]
        rules = self.rules.with_bounds(
            self.traded, np.minimum(won_kwh, unrounded), np.maximum(won_kwh, unrounded)
        ).with_rows(self.cost_eur[None], high=self.cost_eur @ cleared)
        rules, misfit = rules.with_wishes(picking(self.traded), won_kwh, won_kwh)
        upheaval = _KWH_WORTH_AN_HOUR * self._hours_shifted
        upheaval[self._rebounds] = 1
        _, fitted = rules.minimise_in_turn(
            [misfit, entries(0, np.arange(len(upheaval)), upheaval, 1)]
        )
        values, flexibility = cleared if fitted is None else fitted, self._flexibility
        shift = int(np.argmax(values[self._starts])) if len(self._starts) else 0
        schedule = flexibility.schedule(shift, values[: flexibility.offer.slices])
        return None if check_schedule(flexibility.stated, schedule) else schedule


def _columns(variables: list[Any]) -> Ints:
    return np.array([variable.index() for variable in variables], np.int64)


def _place_profile(
    model: Any, flexibility: Flexibility, amounts: list[Any]
) -> tuple[list[Any], list[Any]]:
    """A choice among the starts, if there is one, and the energy in each slice of the clock."""
    if flexibility.starts == 1:
        return [], amounts
    starts = [model.BoolVar("") for _ in range(flexibility.starts)]
    model.Add(model.Sum(starts) == 1)
    parts: list[list[Any]] = [[] for _ in range(flexibility.span)]
    for index, amount in enumerate(amounts):
        if amount.lb() == amount.ub():
            placed = [amount.lb() * chosen for chosen in starts]
        else:
            placed = [model.NumVar(-np.inf, np.inf, "") for _ in starts]
            model.Add(model.Sum(placed) == amount)
            for part, chosen in zip(placed, starts, strict=True):
                model.Add(part >= amount.lb() * chosen)
                model.Add(part <= amount.ub() * chosen)
        for shift, part in enumerate(placed):
            parts[index + shift].append(part)
    return starts, [model.Sum(in_slice) for in_slice in parts]


def _trade_deviations(
    model: Any, flexibility: Flexibility, deviations: list[Any], moves: list[Move]
) -> list[Any]:
    """In an auctioned slice, the offer leaves its baseline by just what it trades."""
    traded = [model.NumVar(0, move.flexible_kwh, "") for move in moves]
    untraded = {index: deviations[index] for index in flexibility.auctioned}
    for move, quantity in zip(moves, traded, strict=True):
        untraded[move.slice] += quantity if move.direction == "decrease" else -quantity
    for rest in untraded.values():
        model.Add(rest == 0)
    return traded


def _measure_rebound(model: Any, flexibility: Flexibility, deviations: list[Any]) -> list[Any]:
    rebounds = []
    for index, deviation in enumerate(deviations):
        if index not in flexibility.auctioned:
            rebounds.append(model.NumVar(0, np.inf, ""))
            model.Add(rebounds[-1] >= deviation)
            model.Add(rebounds[-1] >= -deviation)
    return rebounds
