"""From a mix of columns to one valid schedule for every offer of the crews."""

import time

import numpy as np

from flexoffer.engine.kinds import CHOOSES, Kind
from flexoffer.engine.layout import Answers
from flexoffer.fields import Floats
from flexoffer.optimise.crew import Column, Crew
from flexoffer.optimise.rechoosing import choose_by_milp, improve_one_by_one
from flexoffer.optimise.rounding import round_mixes
from flexoffer.optimise.search import Search

_ROUNDS = 120
_MILP_PASSES = 3
_TOLERATED_LOSS = 3e-3
_MANY_STORES = 8


def finish(search: Search, tolerance_eur: float) -> list[Column]:
    """A column for each crew. The search must be exact: every weight is one."""
    relaxed, crews = search.value(), list(search.crews)
    choices = round_mixes(search, [crew for crew in crews if crew.kind in CHOOSES])
    _take_sides(search)
    base = search.settled.copy()
    for choice in choices:
        search.remove(choice.crew)
    best, lowest = list[Column](), np.inf
    for attempt in range(_MILP_PASSES + 1):
        chosen = [choice.column() for choice in choices]
        search.settled = base.copy()
        for column in chosen:
            search.settled[column.crew.zone] += column.load
        if search.crews:
            search.run(_ROUNDS, tolerance_eur)
        value, loads = search.value() + sum(column.asked for column in chosen), search.loads()
        if value > lowest - tolerance_eur and attempt > 1:
            break
        if value < lowest:
            best, lowest = (
                chosen + [crew.column(_blend(search, crew)) for crew in search.crews],
                value,
            )
        good = value - relaxed <= _TOLERATED_LOSS * search.gain and not _needless_excess(
            search, value - relaxed
        )
        if good or attempt == _MILP_PASSES or time.monotonic() > search.deadline:
            break
        search.raise_penalty_if(search.terms.excess_kwh(loads) > 0)
        lowest = _value_of(search, base, best)
        improve_one_by_one(search, choices, loads)
        choose_by_milp(search, choices, loads)
    return best


def _needless_excess(search: Search, loss: float) -> bool:
    return loss > 0 and search.terms.excess_kwh(search.loads()) > 0


def _value_of(search: Search, base: Floats, columns: list[Column]) -> float:
    loads = base.copy()
    for column in columns:
        loads[column.crew.zone] += column.load
    return search.terms.penalised(loads) + sum(column.asked for column in columns)


def _blend(search: Search, crew: Crew) -> Answers:
    answers = crew.part.given()
    answers.energy[:] = sum(column.share * column.answers.energy for column in search.mix(crew))
    crew.part.reprice(answers)
    return answers


def _take_sides(search: Search) -> None:
    """Stop lossy stores from mixing a charge with a discharge, which would burn energy.

    Once each slice is held to one side, any mix is valid. In a large crew the stores take the
    sides of their rounded schedules, so that some can charge while others discharge.
    """
    for crew in [crew for crew in search.crews if crew.kind == Kind.LOSSY]:
        mixed, (choice,) = _blend(search, crew).energy, round_mixes(search, [crew])
        picked = choice.column()
        guide = picked.answers.energy if len(crew.part) >= _MANY_STORES else mixed
        crew.part = crew.part.one_sided(np.where(np.abs(guide) > 1e-9, guide, mixed) >= 0)
        kept = [picked] if len(crew.part) >= _MANY_STORES else []
        kept += [crew.ask(c.prices) for c in search.mix(crew) if c.prices is not None]
        search.remove(crew)
        search.admit([crew.column(crew.part.given()), *kept])
