"""Linear constraints as arrays, so that they can be joined, dualised and solved by OR-Tools."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from ortools.linear_solver import linear_solver_pb2
from ortools.linear_solver.python import model_builder_helper as builder
from scipy import sparse

from flexoffer.engine.solver import MAX_NODES
from flexoffer.fields import Floats, Ints
from flexoffer.markets.auction.deadline import seconds_left

Mask = NDArray[np.bool_]
Matrix = Any
"""A SciPy sparse array."""

_GIVE = 1e-10
"""How much of an earlier aim a later one may undo, so that noise leaves it feasible."""


class Solution(NamedTuple):
    values: Floats
    bound: float
    """No solution costs less."""


def entries(rows: ArrayLike, columns: ArrayLike, values: ArrayLike, height: int) -> Matrix:
    """A matrix just wide enough for these entries. `Linear` pads it."""
    rows, columns, values = np.broadcast_arrays(rows, columns, values)
    shape = height, int(columns.max(initial=-1)) + 1
    return sparse.csr_array((values.astype(float), (rows, columns)), shape=shape)


def picking(columns: Ints) -> Matrix:
    """One row for each of these columns."""
    return entries(np.arange(len(columns)), columns, 1, len(columns))


def padded(matrix: Matrix, width: int) -> Matrix:
    rows = sparse.csr_array(matrix)
    return sparse.csr_array((rows.data, rows.indices, rows.indptr), shape=(rows.shape[0], width))


def _extended(old: NDArray[Any], new: ArrayLike, count: int) -> NDArray[Any]:
    return np.concatenate([old, np.broadcast_to(new, count)])


@dataclass(frozen=True)
class Linear:
    """`row_low ≤ matrix @ x ≤ row_high` and `low ≤ x ≤ high`, with some of `x` whole."""

    matrix: Matrix
    row_low: Floats
    row_high: Floats
    low: Floats
    high: Floats
    integer: Mask

    @classmethod
    def box(cls, count: int, low: ArrayLike, high: ArrayLike) -> Self:
        none = np.empty(0)
        empty = cls(sparse.csr_array((0, 0)), none, none, none, none, none.astype(bool))
        return empty.with_columns(count, low, high)[0]

    @classmethod
    def of_model(cls, model: Any) -> Self:
        """The constraints of a `pywraplp` model."""
        proto = linear_solver_pb2.MPModelProto()
        model.ExportModelToProto(proto)
        rows, columns = proto.constraint, proto.variable
        matrix = entries(
            np.repeat(np.arange(len(rows)), [len(row.var_index) for row in rows]),
            np.array([index for row in rows for index in row.var_index], np.int64),
            [value for row in rows for value in row.coefficient],
            len(rows),
        )
        return cls(
            padded(matrix, len(columns)),
            np.array([row.lower_bound for row in rows]),
            np.array([row.upper_bound for row in rows]),
            np.array([column.lower_bound for column in columns]),
            np.array([column.upper_bound for column in columns]),
            np.array([column.is_integer for column in columns]),
        )

    @classmethod
    def side_by_side(cls, parts: Sequence[Self]) -> Self:
        vectors = ("row_low", "row_high", "low", "high", "integer")
        return cls(
            sparse.block_diag([part.matrix for part in parts], format="csr"),
            *(np.concatenate([getattr(part, name) for part in parts]) for name in vectors),
        )

    @property
    def width(self) -> int:
        return len(self.low)

    def with_columns(
        self, count: int, low: ArrayLike, high: ArrayLike, *, integer: bool = False
    ) -> tuple[Self, Ints]:
        wider = replace(
            self,
            matrix=padded(self.matrix, self.width + count),
            low=_extended(self.low, low, count),
            high=_extended(self.high, high, count),
            integer=_extended(self.integer, integer, count),
        )
        return wider, np.arange(self.width, wider.width)

    def with_rows(self, *terms: Matrix, low: ArrayLike = -np.inf, high: ArrayLike = np.inf) -> Self:
        """Bound the sum of some matrices of one height."""
        rows: Matrix = sum(padded(term, self.width) for term in terms)
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, rows], format="csr"),
            row_low=_extended(self.row_low, low, rows.shape[0]),
            row_high=_extended(self.row_high, high, rows.shape[0]),
        )

    def with_wishes(self, rows: Matrix, low: ArrayLike, high: ArrayLike) -> tuple[Self, Matrix]:
        """Rows that may leave their bounds, and the cost that sums how far they do."""
        wider, under = self.with_columns(rows.shape[0], 0, np.inf)
        wider, over = wider.with_columns(rows.shape[0], 0, np.inf)
        wider = wider.with_rows(rows, picking(under), -picking(over), low=low, high=high)
        return wider, entries(0, np.concatenate([under, over]), 1, 1)

    def with_bounds(self, columns: Ints, low: ArrayLike, high: ArrayLike) -> Self:
        lows, highs = self.low.copy(), self.high.copy()
        lows[columns], highs[columns] = low, high
        return replace(self, low=lows, high=highs)

    def committed(self, values: Floats) -> Self:
        """The LP that is left once the integers have these values."""
        columns = np.flatnonzero(self.integer)
        whole = np.rint(values[columns])
        return replace(self.with_bounds(columns, whole, whole), integer=np.zeros(self.width, bool))

    def minimise(self, cost: Matrix) -> Solution | None:
        """The best solution found for a cost of one row, or None. Raises `OutOfTime`."""
        model, mixed = builder.ModelBuilderHelper(), self.integer.any()
        model.fill_model_from_sparse_data(
            self.low,
            self.high,
            padded(cost, self.width).toarray()[0],
            self.row_low,
            self.row_high,
            sparse.csr_matrix(self.matrix),
        )
        for column in np.flatnonzero(self.integer).tolist():
            model.set_var_integrality(column, True)
        solver = builder.ModelSolverHelper("scip" if mixed else "glop")
        if mixed:
            solver.set_solver_specific_parameters(f"limits/totalnodes = {MAX_NODES}")
        if np.isfinite(left := seconds_left()):
            # Later than ours, so that no answer that was cut short is used: it would not repeat.
            solver.set_time_limit_in_seconds(1.1 * left + 1)
        solver.solve(model)
        seconds_left()
        if solver.status() not in (builder.SolveStatus.OPTIMAL, builder.SolveStatus.FEASIBLE):
            return None
        if not mixed:
            return Solution(solver.variable_values(), solver.objective_value())
        # A MILP's values are only near a vertex, and prices need the vertex itself.
        exact = self.committed(solver.variable_values()).minimise(cost)
        return exact and Solution(exact.values, min(exact.bound, solver.best_objective_bound()))

    def minimise_in_turn(self, costs: Iterable[Matrix]) -> tuple[Self, Floats | None]:
        """Each cost as far as the earlier ones allow: the constraints that hold them, and `x`."""
        held, values = self, None
        for cost in costs:
            if cost.nnz and (solution := held.minimise(cost)):
                values = solution.values
                least = (padded(cost, self.width) @ values)[0]
                held = held.with_rows(cost, high=least + _GIVE * abs(least))
        return held, values
