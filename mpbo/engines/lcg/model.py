"""The problem as the kernel takes it: rows `sum <= most` without conditions, and a last column for the cost."""

from math import gcd

import numpy as np

from mpbo._kernel import LcgSolver
from mpbo.common.messages import Cube
from mpbo.common.tuning import Lcg
from mpbo.problem.integer_program import IntegerProgram, IntegerRows
from mpbo.problem.integers import Array, Values, exact_array, multiplied
from mpbo.problem.program import Program
from mpbo.problem.sums import Sums

FAR = 2**36  # the kernel's values end at twice as much
NO_LIMIT = 2**62


class Model:
    """The column `goal` is at least (f - base) / unit. Raises OverflowError if some number needs more than 64 bits."""

    def __init__(self, program: Program) -> None:
        self.integers = own = program.integers or _as_integers(program)
        # Only far columns are shifted, since the kernel finds durations in the distances between columns.
        self._origin = exact_array(own.low * (np.abs(own.low) > FAR))
        low, high, self.goal = _narrow(own.low - self._origin), _narrow(own.high - self._origin), own.columns + 1
        costs = own.costs * (low < high)
        self.unit, cheapest = gcd(*costs.tolist()) or 1, np.where(costs < 0, high, low)
        self._costs, self.base = _narrow(costs // self.unit), own.value(self._point(cheapest))
        self.largest = int(multiplied(np.abs(self._costs), high - low).sum())  # of the goal
        self._low, self._high = np.append(low, 0), np.append(high, np.int64(self.largest))
        self._cheapest = np.append(cheapest, 0)
        (sums, most), costly = _at_most(own, self._origin), np.flatnonzero(self._costs)
        cost = Sums(np.array([len(costly) + 1]), np.append(costly, self.goal), np.append(self._costs[costly], -1))
        self.sums = Sums.stack([sums, cost])
        self._most = np.append(_narrow(most), np.int64(multiplied(self._costs, cheapest).sum()))
        is_wide = high - low > 1
        meet = [sums.per_row(kind[sums.literals], np.logical_or) for kind in (is_wide, own.is_binary)]
        self.switched = sums.select(meet[0] & meet[1])  # the rows in which Booleans bear on integers
        timed = [task.start.variable for resource in own.resources for task in resource.tasks]
        self.starts = np.flatnonzero(is_wide & np.isin(np.arange(self.goal), np.append(self.switched.literals, timed)))

    def solver(self, tuning: Lcg, seed: int, more: tuple[Sums, Array] | None = None) -> LcgSolver:
        """Perhaps with further rows."""
        sums, most = (
            (Sums.stack([self.sums, more[0]]), np.append(self._most, more[1])) if more else (self.sums, self._most)
        )
        domains = [self._low, self._high, self._cheapest, self.starts]
        return LcgSolver(domains, sums, most, self.integers.resources, tuning, seed)

    def fixing(self, columns: Array, values: Array) -> tuple[Array, Array]:
        """The assumptions that give these columns these values of the integer form."""
        shifted = _narrow(values - self._origin[columns])
        return np.append(columns, -columns), np.append(shifted, -shifted)

    def most_below(self, bound: int) -> int:
        """The largest goal with f < bound."""
        return max(-1, min(self.largest, (bound - 1 - self.base) // self.unit))

    def with_least_goal(self, columns: Array) -> Array:
        return np.append(columns[: self.goal], self._costs @ (columns[: self.goal] - self._cheapest[: self.goal]))

    def from_program(self, values: Values) -> Array:
        return self.with_least_goal(_narrow(self.integers.link.from_program(values) - self._origin))

    def to_program(self, columns: Array) -> Values:
        return self.integers.link.to_program(self._point(columns))

    def assumptions(self, cube: Cube) -> tuple[Array, Array]:
        """Signed columns, and their least values in the cube. Solutions from outside it may meet them too."""
        low, high = (_narrow(bounds - self._origin) for bounds in self.integers.bounds_within(cube))
        raised, lowered = np.flatnonzero(low > self._low[:-1]), np.flatnonzero(high < self._high[:-1])
        return np.append(raised, -lowered), np.append(low[raised], -high[lowered])

    def splits(self, scores: Array, count: int) -> tuple[int, ...]:
        """The program's variables for the Booleans with the best scores. A bit of an integer makes a poor split."""
        codes, inputs = self.integers.codes, slice(self.integers.inputs + 1)
        columns = np.flatnonzero(self.integers.is_binary[inputs] & (codes.lengths == 1) & (scores[inputs] > 0))
        best = columns[np.argsort(-scores[columns])[:count]]
        return tuple(np.abs(codes.literals[codes.starts[best]]).tolist())

    def _point(self, columns: Array) -> Array:
        return exact_array(columns[: self.goal] + self._origin)


def _narrow(numbers: Array) -> Array:
    if (narrow := exact_array(numbers)).dtype != np.int64:
        raise OverflowError
    return narrow


def _at_most(program: IntegerProgram, origin: Array) -> tuple[Sums, Array]:
    """The kernel knows a condition again in its big-M term."""
    rows = program.rows.unconditional(program.low, program.high)
    rows = rows.split(rows.is_equation)
    return rows.sums.weighted(-rows.sums.coefficients), exact_array(rows.totals(origin) - rows.bounds)


class _SameValues:
    @property
    def unbroken(self) -> "_SameValues":
        return self

    def to_program(self, point: Array) -> Values:
        return np.asarray(point != 0)

    def from_program(self, values: Values) -> Array:
        return values.astype(np.int64)


def _as_integers(program: Program) -> IntegerProgram:
    """A problem without integers is its own integer form."""
    sides, objective, columns = program.rows.sides(), program.objective, np.arange(program.variables + 1)
    nothing, zeros, ones = np.zeros(len(sides), dtype=np.int64), np.zeros_like(columns), np.sign(columns)
    rows, costs = IntegerRows.of(sides.sums, sides.low, nothing != 0, nothing), zeros.astype(objective.weights.dtype)
    costs[np.abs(objective.literals)] = objective.weights * np.sign(objective.literals)
    offset, codes = objective.value(zeros != 0), Sums(ones, columns[1:], ones[1:])
    return IntegerProgram(zeros, ones, rows, costs, offset, program.variables, zeros != 0, codes, zeros, _SameValues())
