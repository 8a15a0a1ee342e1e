"""Make a plant's calls, and judge the schedules by their offers alone."""

from itertools import product

import numpy as np

from flexoffer import FlexOffer, Schedule, TimeGrid, check_schedule
from flexoffer.conversion import electricity_between
from flexoffer.directions import DIRECTIONS, SIGNS
from flexoffer.fields import Floats
from flexoffer.markets.vpp.settings import VppSettings
from flexoffer.markets.vpp.solving import Solution

_KW = 1e-5


def replay(solution: Solution, terms: VppSettings, every: int = 1) -> int:
    """Raises an error unless each call is kept. Returns their number, times the scenarios."""
    bid, grid, count = solution.bid, solution.fleet.grid, 0
    planned = [solution.schedules(scenario) for scenario in range(bid.scenarios)]
    planned_kw = [_checked_kw(pairs, grid) for pairs in planned]
    low = -np.inf if terms.export_limit_kw is None else -terms.export_limit_kw
    high = np.inf if terms.import_limit_kw is None else terms.import_limit_kw
    for direction, first in product(terms.directions, range(0, grid.slices, every)):
        if not (solution.offering and (kw := getattr(bid, f"{direction}_kw")[first])):
            continue
        answers, sign = (
            solution.offering.called(direction, first),
            SIGNS[DIRECTIONS.index(direction)],
        )
        end = first + terms.duration_minutes // grid.slice_minutes
        back = end + terms.rebound_minutes // grid.slice_minutes
        for scenario, usual_kw in enumerate(planned_kw):
            called = solution.schedules(scenario, answers)
            changes = _checked_kw(called, grid) - usual_kw
            load = solution.best.loads[scenario] / grid.slice_hours + changes.sum(axis=0)
            kept = {
                "is delivered": (sign * changes[:, first:end].sum(axis=0) >= kw - _KW).all(),
                "ends on time": (np.abs(np.delete(changes, np.s_[first:back], 1)) < _KW).all(),
                "keeps the limits": low - _KW <= load.min() and load.max() <= high + _KW,
                "is made up": all(map(_is_back, called, planned[scenario])),
            }
            for offered in (offered for offered, held in kept.items() if not held):
                raise RuntimeError(
                    f"not true in scenario {scenario}: the {direction} from slice {first} {offered}"
                )
            count += 1
    return count


def _checked_kw(pairs: list[tuple[FlexOffer, Schedule]], grid: TimeGrid) -> Floats:
    for offer, schedule in pairs:
        if breach := check_schedule(offer, schedule):
            raise RuntimeError(f"{offer.id} breaks {breach}")
    return np.array([electricity_between(*pair, grid.edges) for pair in pairs]) / grid.slice_hours


def _is_back(called: tuple[FlexOffer, Schedule], planned: tuple[FlexOffer, Schedule]) -> bool:
    """A state ends where it would have. With modes, it may be half a slice's run away."""
    offer, state = planned[0], planned[0].state
    if state is None or np.array_equal(called[1].energy_kwh, planned[1].energy_kwh):
        return True
    levels = [state.replay(schedule.energy_kwh)[-1] for _, schedule in (called, planned)]
    allowed = np.max(state.gain * offer.max_energy_kwh) / 2 if offer.switching else 0
    return bool(np.ptp(levels) <= allowed + 1e-5)
