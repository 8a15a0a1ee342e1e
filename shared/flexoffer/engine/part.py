"""Some of a pool's offers, ready to answer prices."""

from typing import TYPE_CHECKING

import numpy as np

from flexoffer.check import breach_of
from flexoffer.engine import layout, response, rules
from flexoffer.engine.batch import OfferSource
from flexoffer.engine.layout import Answers
from flexoffer.errors import InputError
from flexoffer.fields import Floats, Ints
from flexoffer.timegrid import TimeGrid, from_minutes, stamp

if TYPE_CHECKING:
    from flexoffer.engine.solver import OfferModel


class Part:
    """Offers with a broken default are left out. Those that cannot be planned keep the default."""

    def __init__(self, source: OfferSource, local: Ints, indices: Ints, grid: TimeGrid) -> None:
        self.indices, self._source, self._local, self._grid = indices, source, local, grid
        self._axis = (int(grid.start.timestamp()) // 60, grid.slice_minutes)
        self._models: dict[int, OfferModel] = {}
        batch = source.take(local)
        self.records, self.values = batch.records, batch.values
        self.unplanned: dict[int, str] = {}
        self.steerable, self.counted = np.ones((2, len(local)), bool)
        self.default = self.given()
        self._admit()

    def __len__(self) -> int:
        return len(self.indices)

    @property
    def has_unsteered(self) -> bool:
        rows = self.records["at"]
        return bool((rows[:, layout.UNSTEERED] != rows[:, layout.DEFAULT]).any())

    def given(self, *, unsteered: bool = False) -> Answers:
        answers = Answers.empty(self.records["slices"])
        response.copy_given(self.records, self.values, unsteered, answers)
        return answers

    def respond(self, prices: Floats, rows: Ints) -> tuple[Answers, Floats]:
        """Each offer's cheapest schedule at its row of prices, and a cost that none can beat."""
        answers, rows = self.given(), np.where(self.steerable, rows, -1)
        outcomes, floors = response.respond(
            self.records, self.values, self._axis, prices, rows, answers
        ).T
        for i in np.flatnonzero(outcomes == response.NEEDS_SOLVER).tolist():
            try:
                floors[i] = self._ask_solver(i, prices[rows[i]], answers)
            except InputError as error:
                self._hold(i, str(error))
        for i in np.flatnonzero(outcomes == response.TOO_MANY_RULES).tolist():
            self._hold(i, "its switching rules allow too many histories to search")
        return answers, floors

    def verify(self, answers: Answers) -> None:
        """Check every schedule, and put the default in place of any that fails."""
        verdicts = rules.check(self.records, self.values, answers)
        for i in np.flatnonzero(self.steerable & (verdicts[:, 0] != rules.VALID)).tolist():
            self._hold(i, f"its planned schedule breaks {breach_of(verdicts[i])}")
        held = np.flatnonzero(~self.steerable)
        layout.copy_answers(self.default, held, answers, held)

    def loads(self, answers: Answers, groups: Ints, count: int) -> Floats:
        """The electricity of each group of offers in each slice. Group -1 is skipped."""
        loads, groups = np.zeros((count, self._grid.slices)), np.where(self.counted, groups, -1)
        response.add_loads(self.records, self.values, self._axis, answers, groups, loads)
        return loads

    def _hold(self, i: int, reason: str) -> None:
        self.steerable[i] = False
        self.unplanned.setdefault(int(self.indices[i]), reason)

    def _admit(self) -> None:
        records, grid = self.records, self._grid
        verdicts = rules.check(records, self.values, self.default)
        for i in np.flatnonzero(verdicts[:, 0]).tolist():
            self._hold(i, f"its default schedule breaks {breach_of(verdicts[i])}")
            self.counted[i] = False
        starts = records["start"]
        ends = starts + (records["slices"] + records["starts"] - 1) * records["slice_minutes"]
        outside = (starts < self._axis[0]) | (ends > grid.end.timestamp() // 60)
        for i in np.flatnonzero(outside).tolist():
            self._hold(
                i,
                f"it spans {stamp(from_minutes(starts[i]))} to {stamp(from_minutes(ends[i]))}, "
                f"but the plan only {stamp(grid.start)} to {stamp(grid.end)}",
            )

    def _ask_solver(self, i: int, prices: Floats, answers: Answers) -> float:
        from flexoffer.engine.solver import OfferModel  # Slow to import, and seldom needed.

        if i not in self._models:
            self._models[i] = OfferModel(self._source.offer(int(self._local[i])))
        record, span = self.records[i], slice(answers.first[i], answers.first[i + 1])
        slices, usual = record["slices"], record["default_shift"]
        window, cop = np.empty(slices + record["starts"] - 1), np.empty(slices)
        response.window_prices(record, self._axis, prices, window)
        layout.unpack_row(record, self.values, layout.COP, cop)
        layout.copy_answers(self.default, np.array([i]), answers, np.array([i]))
        cheapest = floor = float(window[usual : usual + slices] / cop @ answers.energy[span])
        for shift in range(record["starts"]):
            own = window[shift : shift + slices] / cop
            energy, cost, least = self._models[i].cheapest(own)
            moved = abs(shift - usual) * record["slice_minutes"] / 60 * record["shift_price"]
            floor = min(floor, least + moved)
            if cost + moved < cheapest - response.LEAST_GAIN_EUR:
                cheapest, answers.energy[span], answers.shift[i] = cost + moved, energy, shift
                answers.asked[i] = cheapest - own @ energy
        return floor
