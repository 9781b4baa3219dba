"""The integer linear program that the 0-1 program is made from. Engines get it if some column has several bits."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from mpbo.problem.integers import Array, Values, exact_array, multiplied
from mpbo.problem.sums import Sums


@dataclass(frozen=True, eq=False)
class IntegerRows:
    """sum >= bound, or sum = bound. A term is a column, at most once in its row, and a coefficient of either sign."""

    sums: Sums
    bounds: Array
    is_equation: Values
    conditions: Array  # the literal of a 0-1 column under which a row must hold, or 0 for always

    @staticmethod
    def of(sums: Sums, bounds: Array, is_equation: Values, conditions: Array) -> IntegerRows:
        """From sums that may repeat a column, or have the negation 1 - x of one."""
        merged, constants = sums.merged()
        coefficients = merged.coefficients * np.sign(merged.literals)
        bounds = exact_array(exact_array(bounds) - constants + merged.per_row(np.minimum(coefficients, 0)))
        return IntegerRows(Sums(merged.lengths, np.abs(merged.literals), coefficients), bounds, is_equation, conditions)

    def __len__(self) -> int:
        return len(self.sums)

    def totals(self, point: Array) -> Array:
        return self.sums.per_row(multiplied(self.sums.coefficients, point[self.sums.literals]))

    def extents(self, low: Array, high: Array) -> tuple[Array, Array]:
        """The least and the largest sum of each row, for columns within these bounds."""
        return self.sums.extents_within(low, high)

    def violated(self, point: Array) -> Values:
        totals, is_on = self.totals(point), (point[np.abs(self.conditions)] != 0) == (self.conditions > 0)
        return is_on & np.where(self.is_equation, totals != self.bounds, totals < self.bounds)

    def split(self, equations: Values) -> IntegerRows:
        """With two inequalities for each of these."""
        others = self.sums.select(equations)
        return IntegerRows(
            Sums.stack([self.sums, others.weighted(-others.coefficients)]),
            exact_array(np.append(self.bounds, -self.bounds[equations])),
            np.append(self.is_equation & ~equations, np.zeros(len(others), dtype=bool)),
            np.append(self.conditions, self.conditions[equations]),
        )

    def unconditional(self, low: Array, high: Array) -> IntegerRows:
        """By the least big-M: a false condition lifts its row to where it always holds."""
        if not self.conditions.any():
            return self
        rows = self.split(self.is_equation & (self.conditions != 0))
        lifts = np.maximum(0, rows.bounds - rows.extents(low, high)[0]) * (rows.conditions != 0)
        sums = rows.sums.extend(exact_array(lifts), np.where(rows.conditions, -rows.conditions, 1))
        return IntegerRows.of(sums, rows.bounds, rows.is_equation, np.zeros_like(rows.conditions))


class Scaled(NamedTuple):
    """factor * variable + constant. A problem has the variable's name or None here, and a program its column or 0."""

    variable: Any
    factor: int
    constant: int


class Task(NamedTuple):
    start: Scaled  # with the factor 1, unless it is a constant
    length: Scaled
    demand: Scaled  # never negative


class Resource(NamedTuple):
    """At no moment do the demands of the running tasks exceed the capacity. The rows say the same."""

    tasks: tuple[Task, ...]
    capacity: Scaled

    def parts(self) -> list[Scaled]:
        return [self.capacity, *(part for task in self.tasks for part in task)]

    def renamed(self, image: Callable[[Any], Any]) -> Resource:
        def renamed(part: Scaled) -> Scaled:
            return part._replace(variable=image(part.variable))

        return Resource(tuple(Task(*map(renamed, task)) for task in self.tasks), renamed(self.capacity))


class Link(Protocol):
    """Maps solutions between the two programs. Either way the cost may fall, and never rises."""

    def to_program(self, point: Array) -> Values:
        """To a solution that the program has kept."""

    def from_program(self, values: Values) -> Array: ...

    @property
    def unbroken(self) -> Link:
        """For the program without the rows that break symmetries."""


@dataclass(frozen=True, eq=False)
class IntegerProgram:
    """Minimize f = offset + costs . x. Columns count from 1, and a *point* gives each a value; its entry 0 is 0.

    It has also the solutions that dual fixing and symmetry breaking discard (soundness rule 7). So its optimum is the
    program's, and a bound within some literals holds for their cube. The converse fails: a lemma may cut off a point.
    """

    low: Array
    high: Array
    rows: IntegerRows
    costs: Array
    offset: int
    inputs: int  # columns 1..inputs stand for variables of the user; the rest are 0-1 helpers
    is_implied: Values  # columns that are whole at each vertex once the others are
    codes: Sums  # for entry 0 and each input: its bits that presolve has left, as powers of two on program literals
    bases: Array  # the value of each where those literals are false
    link: Link
    resources: tuple[Resource, ...] = ()
    decomposing: tuple[int, ...] = ()  # columns that follow from the others, and whose rows the resources can replace

    @property
    def columns(self) -> int:
        return len(self.low) - 1

    @cached_property
    def is_binary(self) -> Values:
        return (self.low == 0) & (self.high == 1)

    def value(self, point: Array) -> int:
        return self.offset + int(multiplied(self.costs, point).sum())

    def holds(self, point: Array) -> bool:
        return bool(((self.low <= point) & (point <= self.high)).all()) and not self.rows.violated(point).any()

    def bounds_within(self, cube: tuple[int, ...]) -> tuple[Array, Array]:
        """Bounds that the program's solutions in this cube meet. They say all that it does of leading bits."""
        codes, literals = self.codes, np.array(cube, dtype=np.int64)
        least = self.bases + codes.per_row(codes.coefficients * np.isin(codes.literals, literals))
        most = self.bases + codes.per_row(codes.coefficients * ~np.isin(codes.literals, -literals))
        helpers = slice(self.inputs + 1, None)
        least, most = np.append(least, self.low[helpers]), np.append(most, self.high[helpers])
        return exact_array(least), exact_array(np.minimum(most, self.high))
