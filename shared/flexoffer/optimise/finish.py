"""From a mix of columns to one valid schedule for every offer of the crews."""

import numpy as np

from flexoffer.engine.kinds import CHOOSES, Kind
from flexoffer.fields import Floats
from flexoffer.optimise.offer_group import Column
from flexoffer.optimise.rechoosing import choose_by_milp, improve_one_by_one
from flexoffer.optimise.rounding import Choice, round_mixes
from flexoffer.optimise.search import Search

_ROUNDS = 120
_ATTEMPTS = 3
_TOLERATED_LOSS = 3e-3
_MANY_STORES = 8


def finish(search: Search, tolerance_eur: float) -> list[Column]:
    """A column for each crew. The search must be exact: every weight is one."""
    terms, relaxed, base = search.terms, search.value(), search.settled.copy()
    choices = round_mixes(search, [crew for crew in search.crews if crew.kind in CHOOSES])
    for choice in choices:
        search.remove(choice.crew)
    _take_sides(search)

    def value(columns: list[Column]) -> float:
        return terms.penalised(_added(base, columns)) + sum(column.asked for column in columns)

    best = latest = _complete(search, base, choices, tolerance_eur)
    for attempt in range(_ATTEMPTS if choices else 0):
        loads, loss = _added(base, latest), value(best) - relaxed
        exceeds = terms.excess_kwh(loads) > 0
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
    """The chosen schedules, and the best that the crews which can mix make of them."""
    chosen = [choice.column() for choice in choices]
    search.settled = _added(base, chosen)
    if search.crews:
        search.run(_ROUNDS, tolerance_eur)
    return chosen + [crew.column(search.blend(crew)) for crew in search.crews]


def _added(loads: Floats, columns: list[Column]) -> Floats:
    loads = loads.copy()
    for column in columns:
        loads[column.crew.zone] += column.load
    return loads


def _take_sides(search: Search) -> None:
    """Stop lossy stores from mixing a charge with a discharge, which would burn energy.

    Once each slice is held to one side, any mix is valid. In a large crew the stores take the
    sides of their rounded schedules, so that some can charge while others discharge.
    """
    for crew in [crew for crew in search.crews if crew.kind == Kind.LOSSY]:
        mixed, (choice,) = search.blend(crew).energy, round_mixes(search, [crew])
        picked = choice.column()
        guide = picked.answers.energy if len(crew.part) >= _MANY_STORES else mixed
        crew.part = crew.part.one_sided(np.where(np.abs(guide) > 1e-9, guide, mixed) >= 0)
        kept = [picked] if len(crew.part) >= _MANY_STORES else []
        kept += [crew.ask(c.prices) for c in search.mix(crew) if c.prices is not None]
        search.remove(crew)
        search.admit([crew.column(crew.part.given()), *kept])
