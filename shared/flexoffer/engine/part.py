"""A batch of a pool's offers, which finds its cheapest schedules at given prices."""

from collections.abc import Mapping
from copy import copy
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import NDArray

from flexoffer import layout
from flexoffer.engine import response, rules
from flexoffer.engine.answers import Answers, copy_answers, unpack_row
from flexoffer.engine.batch import OfferBatch, OfferSource, answered, put_schedule
from flexoffer.engine.breach import breach_of
from flexoffer.engine.fees import activated
from flexoffer.errors import InputError
from flexoffer.fields import Floats, Ints
from flexoffer.offer import Schedule
from flexoffer.timegrid import TimeGrid, from_minutes, stamp

if TYPE_CHECKING:
    from flexoffer.engine.solver import OfferModel


class Part:
    """Some offers of one source, with their defaults and any manual schedules.

    An offer whose default breaks its own rules is not `counted` in the loads. One that cannot be
    planned is not `steerable`, and keeps its default.
    """

    def __init__(
        self,
        source: OfferSource,
        local: Ints,
        indices: Ints,
        grid: TimeGrid,
        pins: Mapping[int, Schedule],
    ) -> None:
        self.indices, self._source, self._local, self.grid = indices, source, local, grid
        self._axis = (int(grid.start.timestamp()) // 60, grid.slice_minutes)
        self._models: dict[int, OfferModel] = {}
        batch = source.take(local)
        self.records, self.values, self._fees_eur = batch.records, batch.values, batch.fees_eur
        self.unplanned: dict[int, str] = {}
        self.steerable, self.counted = np.ones((2, len(local)), bool)
        self.default = self._given = self._own(unsteered=False)
        self._admit()
        if pins:
            self._pin(pins)

    def __len__(self) -> int:
        return len(self.indices)

    def given(self) -> Answers:
        """A copy of the schedules that stand unless a plan changes them."""
        first, energy, modes, shift, asked = self._given
        return Answers(first, energy.copy(), modes.copy(), shift.copy(), asked.copy())

    def unsteered(self) -> Answers:
        rows = self.records["at"]
        differs = (rows[:, layout.UNSTEERED] != rows[:, layout.DEFAULT]).any()
        return self._own(unsteered=True) if differs else self.default

    def shifted(self, shift: int) -> Answers:
        """The given schedules from another start, as far as each offer has one."""
        answers = self.given()
        answers.shift[self.steerable] = np.minimum(shift, self.records["starts"] - 1)[
            self.steerable
        ]
        self.reprice(answers)
        return answers

    def reprice(self, answers: Answers) -> None:
        """Work out again what each owner asks for its schedule, with any fee."""
        response.reprice(self.records, self.values, answers)
        if self._fees_eur is not None:
            answers.asked[:] += self._fees_eur * self._activated(answers)

    def one_sided(self, charges: NDArray[np.bool_]) -> Self:
        """A copy in which each slice only charges or only discharges. Its default stays valid."""
        default = self._given.energy
        charges = np.where(default == 0, charges, default > 0)
        # Every row is copied, because the buffer may be shared with a whole fleet.
        rows = [self.row(row) for row in range(layout.ROWS)]
        np.maximum(rows[layout.LEAST], 0, out=rows[layout.LEAST], where=charges)
        np.minimum(rows[layout.MOST], 0, out=rows[layout.MOST], where=~charges)
        part = copy(self)
        part.records, part.values = self.records.copy(), np.concatenate(rows)
        part.records["at"] = self.default.first[:-1, None] + len(default) * np.arange(layout.ROWS)
        return part

    def row(self, row: int) -> Floats:
        return OfferBatch(self.records, self.values).row(row)

    def respond(self, prices: Floats, rows: Ints) -> tuple[Answers, Floats]:
        """Each offer's cheapest schedule at its row of prices, and a cost that none can beat."""
        answers, rows = self.given(), np.where(self.steerable, rows, -1)
        statuses, bounds = response.respond(
            self.records, self.values, self._axis, prices, rows, answers
        ).T
        for i in np.flatnonzero(statuses == response.NEEDS_SOLVER).tolist():
            try:
                bounds[i] = self._ask_solver(i, prices[rows[i]], answers)
            except InputError as error:
                self._keep_default(i, str(error))
        for i in np.flatnonzero(statuses == response.TOO_MANY_RULES).tolist():
            self._keep_default(i, "its switching rules allow too many histories to search")
        if self._fees_eur is not None:
            bounds = self._weigh_fees(self._fees_eur, prices, rows, answers, bounds)
        return answers, bounds

    def verify(self, answers: Answers) -> None:
        """Check every schedule, and put the default in place of any that fails."""
        held = np.flatnonzero(~self.steerable)
        copy_answers(self._given, held, answers, held)
        verdicts = rules.check(self.records, self.values, answers)
        broken = np.flatnonzero(self.counted & (verdicts[:, 0] != rules.VALID))
        for i in broken.tolist():
            self._keep_default(i, f"its planned schedule breaks {breach_of(verdicts[i])}")
        copy_answers(self.default, broken, answers, broken)

    def loads(self, answers: Answers, groups: Ints, count: int) -> Floats:
        """The electricity of each group of offers in each slice. Group -1 is skipped."""
        loads, groups = np.zeros((count, self.grid.slices)), np.where(self.counted, groups, -1)
        response.add_loads(self.records, self.values, self._axis, answers, groups, loads)
        return loads

    def schedule(self, answers: Answers, i: int) -> Schedule:
        record, span = self.records[i], slice(answers.first[i], answers.first[i + 1])
        start = from_minutes(record["start"] + answers.shift[i] * record["slice_minutes"])
        rules = self._source.offer(int(self._local[i])).switching if record["modes"] else None
        return answered(answers, span, start, rules)

    def _activated(self, answers: Answers) -> NDArray[np.bool_]:
        return activated(answers, self.default, self.row(layout.COP))

    def _weigh_fees(
        self, fees_eur: Floats, prices: Floats, rows: Ints, answers: Answers, bounds: Floats
    ) -> Floats:
        """Charge each answer its fee, or restore the default where that is then cheaper.

        Returns the lower bounds, with the fees.
        """
        asked, each = rows >= 0, np.arange(len(self))
        answers.asked[:] += fees_eur * (asked & self._activated(answers))
        cost, default_cost = (
            (self.loads(given, each, len(self)) * prices[rows]).sum(axis=1) + given.asked
            for given in (answers, self.default)
        )
        idle = np.flatnonzero(asked & (cost > default_cost))
        copy_answers(self.default, idle, answers, idle)
        return np.asarray(np.minimum(bounds + fees_eur, np.minimum(cost, default_cost)))

    def _own(self, *, unsteered: bool) -> Answers:
        answers = Answers.empty(self.records["slices"])
        response.copy_given(self.records, self.values, unsteered, answers)
        return answers

    def _pin(self, pins: Mapping[int, Schedule]) -> None:
        self._given = given = self.given()
        for i, index in enumerate(self.indices.tolist()):
            if schedule := pins.get(index):
                offer = self._source.offer(int(self._local[i]))
                put_schedule(offer, schedule, given, i)
                self.steerable[i], self.counted[i] = False, True
                self.unplanned.pop(index, None)
        self.reprice(given)

    def _keep_default(self, i: int, reason: str) -> None:
        self.steerable[i] = False
        self.unplanned.setdefault(int(self.indices[i]), reason)

    def _admit(self) -> None:
        records, grid = self.records, self.grid
        verdicts = rules.check(records, self.values, self.default)
        for i in np.flatnonzero(verdicts[:, 0]).tolist():
            self._keep_default(i, f"its default schedule breaks {breach_of(verdicts[i])}")
            self.counted[i] = False
        starts = records["start"]
        ends = starts + (records["slices"] + records["starts"] - 1) * records["slice_minutes"]
        outside = (starts < self._axis[0]) | (ends > grid.end.timestamp() // 60)
        for i in np.flatnonzero(outside).tolist():
            self._keep_default(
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
        unpack_row(record, self.values, layout.COP, cop)
        copy_answers(self.default, np.array([i]), answers, np.array([i]))
        cheapest = bound = float(window[usual : usual + slices] / cop @ answers.energy[span])
        for shift in range(record["starts"]):
            own = window[shift : shift + slices] / cop
            energy, cost, least = self._models[i].cheapest(own)
            moved = abs(shift - usual) * record["slice_minutes"] / 60 * record["shift_price"]
            bound = min(bound, least + moved)
            if cost + moved < cheapest - response.LEAST_GAIN_EUR:
                cheapest, answers.energy[span], answers.shift[i] = cost + moved, energy, shift
                answers.asked[i] = cheapest - own @ energy
        return bound
