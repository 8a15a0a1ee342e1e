"""Turn the search's mix of columns into one valid schedule for each offer."""

import numpy as np

from flexoffer.engine.kinds import CHOOSES, Kind
from flexoffer.fields import Floats
from flexoffer.optimise.local_search import choose_by_milp, improve_one_by_one
from flexoffer.optimise.offer_group import Column
from flexoffer.optimise.rounding import Choice, round_mixes
from flexoffer.optimise.search import Search

_ROUNDS = 120
_ATTEMPTS = 3
_TOLERATED_LOSS = 3e-3
_MANY_STORES = 8


def finish(search: Search, tolerance_eur: float) -> list[Column]:
    """One column for each group. No group may still stand for other offers."""
    objective, relaxed, base = search.objective, search.value(), search.settled.copy()
    choices = round_mixes(search, [group for group in search.groups if group.kind in CHOOSES])
    for choice in choices:
        search.remove(choice.group)
    _fix_sides(search)

    def value(columns: list[Column]) -> float:
        return objective.penalised(_added(base, columns)) + sum(column.asked for column in columns)

    best = latest = _complete(search, base, choices, tolerance_eur)
    for attempt in range(_ATTEMPTS if choices else 0):
        loads, loss = _added(base, latest), value(best) - relaxed
        exceeds = objective.excess_kwh(loads) > 0
        if loss <= (0 if exceeds else _TOLERATED_LOSS * search.gain) or search.late:
            break
        search.raise_penalty_if(exceeds)
        improve_one_by_one(search, choices, loads)
        choose_by_milp(search, choices, loads)
        latest = _complete(search, base, choices, tolerance_eur)
        gained, best = value(best) - value(latest), min(best, latest, key=value)
        if attempt and gained < tolerance_eur:
            break
    return best


def _complete(
    search: Search, base: Floats, choices: list[Choice], tolerance_eur: float
) -> list[Column]:
    """The chosen schedules, and the best that the groups which can mix make of them."""
    chosen = [choice.column() for choice in choices]
    search.settled = _added(base, chosen)
    if search.groups:
        search.run(_ROUNDS, tolerance_eur)
    return chosen + [group.column(search.blend(group)) for group in search.groups]


def _added(loads: Floats, columns: list[Column]) -> Floats:
    loads = loads.copy()
    for column in columns:
        loads[column.group.zone] += column.load
    return loads


def _fix_sides(search: Search) -> None:
    """Stop lossy stores from mixing a charge with a discharge, which would burn energy.

    Once each slice is held to one side, any mix is valid. In a large group the stores take the
    sides of their rounded schedules, so that some can charge while others discharge.
    """
    for group in [group for group in search.groups if group.kind == Kind.LOSSY]:
        mixed, (choice,) = search.blend(group).energy, round_mixes(search, [group])
        picked = choice.column()
        guide = picked.answers.energy if len(group.part) >= _MANY_STORES else mixed
        group.part = group.part.one_sided(np.where(np.abs(guide) > 1e-9, guide, mixed) >= 0)
        kept = [picked] if len(group.part) >= _MANY_STORES else []
        kept += [group.ask(c.prices) for c in search.mix(group) if c.prices is not None]
        search.remove(group)
        search.admit([group.column(group.part.given()), *kept])
