"""Improve the schedules that rounding chose: one offer at a time, and a few together in a MILP."""

import numpy as np

from flexoffer.engine.kinds import Kind
from flexoffer.fields import Floats
from flexoffer.optimise.cost_function import CostFunction
from flexoffer.optimise.master import Master
from flexoffer.optimise.rounding import Choice
from flexoffer.optimise.search import Search

_MAX_OPTIONS, _OPTIONS_OF_A_SWITCH = 200, 10
_SWEEPS = 4


def _widen(search: Search, choice: Choice, loads: Floats) -> None:
    """Add the default from every start, and each offer's best reply to all the others."""
    part, objective, zone = choice.group.part, search.objective, choice.group.zone
    starts = int(part.records["starts"].max())
    candidates = [] if choice.widened else [part.shifted(shift) for shift in range(starts)]
    choice.widened = True
    draws = np.maximum(np.abs(choice.loads).max(axis=(0, 2)), 1e-6)
    prices = [
        _marginal_prices(objective, loads, zone, own, draw)
        for own, draw in zip(choice.picked_loads, draws, strict=True)
    ]
    choice.extend([*candidates, part.respond(np.array(prices), np.arange(len(part)))[0]])


def _marginal_prices(
    objective: CostFunction, loads: Floats, zone: int, own: Floats, draw: float
) -> Floats:
    """What a kWh costs in each slice if the offer draws fully there, and the others stay put."""
    others, members = loads.copy(), objective.members
    others[zone] -= own
    # A peak is only worth lowering as a whole, so its members count from just under its height.
    shared = np.bincount(members.hinge)[members.hinge] > 1
    before = objective.overshoot(others) - shared * 0.999 * objective.hinges(loads)[members.hinge]
    rise = np.maximum(before + members.sign * draw, 0) - np.maximum(before, 0)
    costs = objective.hinge_costs[members.hinge] * rise * np.isin(members.row, (0, zone)) / draw
    return objective.linear + np.bincount(members.slice, costs, len(objective.linear))


def _values(objective: CostFunction, loads: Floats, choice: Choice, offer: int) -> Floats:
    """The value with penalties, but for a constant, if the offer took each of its candidates."""
    members = objective.members
    changes = choice.loads[:, offer] - choice.loads[choice.picks[offer], offer]
    own = np.flatnonzero((members.row == 0) | (members.row == choice.group.zone))
    over = objective.overshoot(loads)[own] + members.sign[own] * changes[:, members.slice[own]]
    # A hinge's members stand together.
    firsts = np.flatnonzero(np.diff(members.hinge[own], prepend=-1))
    heights = np.maximum(np.maximum.reduceat(over, firsts, axis=1), 0)
    costs = heights @ objective.hinge_costs[members.hinge[own][firsts]]
    return np.asarray(costs + changes @ objective.linear + choice.asked(offer))


def _pick(search: Search, loads: Floats, choice: Choice, offer: int, number: int) -> None:
    change = choice.loads[number, offer] - choice.loads[choice.picks[offer], offer]
    for sums in (loads, search.settled):
        sums[choice.group.zone] += change
    choice.picks[offer] = number


def improve_one_by_one(search: Search, choices: list[Choice], loads: Floats) -> None:
    for _ in range(_SWEEPS):
        improved = False
        for choice in choices:
            _widen(search, choice, loads)
            for offer in range(len(choice.picks)):
                values = _values(search.objective, loads, choice, offer)
                if values.min() < values[choice.picks[offer]] - 1e-9:
                    _pick(search, loads, choice, offer, int(values.argmin()))
                    improved = True
        if not improved:
            return


def choose_by_milp(search: Search, choices: list[Choice], loads: Floats) -> None:
    """Choose again for the offers that matter most, together with the other groups' mixes."""
    objective, free, budget = search.objective, list[tuple[Choice, int, list[int]]](), _MAX_OPTIONS
    tight = objective.overshoot(loads) >= objective.hinges(loads)[objective.members.hinge] - 1e-6
    stakes = np.abs(
        objective.prices(objective.hinge_costs[objective.members.hinge] * tight) - objective.linear
    )
    ranked = sorted(
        (-stake, number, offer)
        for number, choice in enumerate(choices)
        for changes in [np.abs(choice.loads - choice.picked_loads)]
        for offer, stake in enumerate((changes @ (stakes[choice.group.zone] + 1e-9)).max(axis=0))
    )
    for _, number, offer in ranked:
        choice = choices[number]
        rows = np.column_stack([choice.loads[:, offer], choice.asked(offer)]).round(9)
        distinct = np.unique(rows, axis=0, return_index=True)[1]
        if choice.group.kind == Kind.SWITCHING:
            best_first = np.argsort(
                _values(objective, loads, choice, offer)[distinct], kind="stable"
            )
            distinct = distinct[best_first[:_OPTIONS_OF_A_SWITCH]]
        if 1 < len(distinct) <= budget or not free:
            free.append((choice, offer, np.union1d(distinct, choice.picks[offer]).tolist()))
            budget -= len(distinct)
    zones = [choice.group.zone for choice, _, _ in free] + [group.zone for group in search.groups]
    master, settled, options = Master(objective, zones, 1.0, whole=True), search.settled.copy(), []
    for position, (choice, offer, numbers) in enumerate(free):
        settled[choice.group.zone] -= choice.loads[choice.picks[offer], offer]
        for number in numbers:
            asked = choice.candidates[number].asked[offer]
            master.add(position, choice.loads[number, offer], asked, whole=True)
            options.append((choice, offer, number))
    for column in search.columns:
        master.add(len(free) + search.groups.index(column.group), column.load, column.asked)
    master.pose(settled, np.ones(len(zones)))
    present = [number == choice.picks[offer] for choice, offer, number in options]
    master.start_from([*present, *(column.share for column in search.columns)])
    if (shares := master.solve()) is not None:
        for (choice, offer, number), share in zip(options, shares, strict=False):
            if share > 0.5:
                choice.picks[offer] = number
