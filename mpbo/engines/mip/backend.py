"""What the engines need of a MIP solver."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from mpbo.common.catalog import Preset
from mpbo.common.work import Clock
from mpbo.problem.integers import Array, Values
from mpbo.problem.program import Objective, Rows

INTEGRAL = 1e-6  # the solvers take a value so near to an integer for that integer


@dataclass(frozen=True)
class Matrix:
    """Minimize offset + costs . x subject to low <= A x <= high, with A by rows and columns counted from 0."""

    starts: Array
    columns: Array
    entries: Array
    low: Array
    high: Array
    costs: Array
    offset: float
    lower: Array  # these three are of the columns
    upper: Array
    is_integer: Values
    is_boolean: bool = False  # its columns are the variables of a 0-1 program

    @staticmethod
    def of(variables: int, rows: Rows, objective: Objective) -> "Matrix":
        """Expects safe numbers."""
        sums = rows.sums
        entries = sums.coefficients.astype(float) * np.sign(sums.literals)
        shifts = sums.per_row(np.minimum(entries, 0))
        low, high = rows.low.astype(float) + shifts, np.where(rows.is_range, rows.high.astype(float) + shifts, np.inf)
        costs = np.zeros(variables)
        costs[np.abs(objective.literals) - 1] = objective.weights.astype(float) * np.sign(objective.literals)
        columns = (np.abs(sums.literals) - 1).astype(np.int32)
        offset, (lower, upper) = -float(costs[costs < 0].sum()), (np.full(variables, one) for one in (0.0, 1.0))
        return Matrix(sums.starts, columns, entries, low, high, costs, offset, lower, upper, upper > 0, is_boolean=True)

    @property
    def size(self) -> int:
        """The terms of the columns that are not fixed, and those columns."""
        is_free = self.lower < self.upper
        return int(np.count_nonzero(is_free[self.columns]) + np.count_nonzero(is_free))

    def fixing(self, which: Values, values: Array) -> "Matrix":
        return replace(self, lower=np.where(which, values, self.lower), upper=np.where(which, values, self.upper))

    def point(self, columns: Array | list[float]) -> Array:
        """A solver's values, counted from 1."""
        return rounded(columns) if self.is_boolean else np.append(0.0, columns)


@dataclass(frozen=True)
class News:
    cutoff: int | None  # only solutions below it matter, but those at it stay admissible
    incumbent: Array | None  # a point


class Listener(Protocol):
    """The solver calls these while it runs."""

    clock: Clock  # on which the solver counts its work

    def found(self, point: Array) -> None: ...

    def proved(self, bound: float) -> None:
        """The bound is finite."""

    def news(self) -> News | None:
        """None if nothing has changed since the last call."""

    def must_stop(self) -> bool: ...


class Donor(Listener, Protocol):
    def wants_node(self) -> bool:
        """True once for each wish of the farm."""

    def donate(self, literals: list[int], open_nodes: int) -> bool:
        """Offers the subtree under these branchings. If it is taken, the solver may leave it out."""


@dataclass(frozen=True)
class Outcome:
    finished: bool
    bound: float  # infinite if there is no solution at all
    values: Array | None  # the incumbent, as the solver sees it


class Backend(Protocol):
    """A module of this folder."""

    def solve(self, matrix: Matrix, listener: Listener, seed: int, preset: Preset) -> Outcome: ...

    def is_reliable(self, matrix: Matrix, preset: Preset) -> bool:
        """Whether `benchmarks/false_claims.py` has found no false claim on such input."""


def rounded(columns: Array | list[float]) -> Values:
    return np.append(False, np.asarray(columns) > 0.5)
