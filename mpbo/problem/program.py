"""The 0-1 linear program that the engines work on."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from math import gcd

import numpy as np

from mpbo import _kernel
from mpbo._kernel import Infeasible as Infeasible
from mpbo.problem.integer_program import IntegerProgram
from mpbo.problem.integers import Array, Narrowed, Values, exact_array, truth
from mpbo.problem.sums import Sums


@dataclass(frozen=True, eq=False)
class Rows:
    """low <= sum <= high, with positive coefficients. A row whose `high` is its total is one-sided."""

    sums: Sums
    low: Array
    high: Array

    @staticmethod
    def at_least(sums: Sums, bounds: Array | Sequence[int]) -> Rows:
        """From sums with any signs and repeated variables."""
        positive, constants = sums.merged()
        return Rows(positive, exact_array(bounds) - constants, positive.totals)

    @staticmethod
    def taken_from(table: _kernel.Table) -> Rows:
        """The table must be in normal form, so that no bound is above its row's total."""
        (lengths, literals, coefficients), low, high = table.take()
        sums = Sums(lengths, literals, exact_array(coefficients))
        return Rows(sums, *(bounds.astype(sums.coefficients.dtype, copy=False) for bounds in (low, high)))

    @staticmethod
    def clauses(clauses: Sequence[Sequence[int]]) -> Rows:
        return Rows.at_least(Sums.of([[(1, literal) for literal in clause] for clause in clauses]), [1] * len(clauses))

    @staticmethod
    def short_clauses(table: Array) -> Rows:
        """One for each row of a table of literals, in which 0 stands for none."""
        return Rows.at_least(Sums.of_table(table), np.ones(len(table), dtype=np.int64))

    @staticmethod
    def stack(parts: Sequence[Rows]) -> Rows:
        if len(filled := [part for part in parts if len(part)]) == 1:
            return filled[0]
        low, high = np.concatenate([part.low for part in parts]), np.concatenate([part.high for part in parts])
        return Rows(Sums.stack([part.sums for part in parts]), low, high)

    def __len__(self) -> int:
        return len(self.sums)

    def __reduce__(self) -> tuple[type[Rows], tuple[object, ...]]:
        return Rows, (self.sums, Narrowed(self.low), Narrowed(self.high))

    @cached_property
    def is_range(self) -> Values:
        return self.high < self.sums.totals

    @cached_property
    def is_clause(self) -> Values:
        return (self.low == 1) & ~self.is_range

    def select(self, rows: Array) -> Rows:
        return self if rows.all() else Rows(self.sums.select(rows), self.low[rows], self.high[rows])

    def parts(self, terms: int = 50_000) -> Iterator[Rows]:
        """Views of about so many terms each, for work whose copies should stay small."""
        starts = self.sums.starts
        cuts = np.unique(np.searchsorted(starts, np.arange(terms, starts[-1], terms))).tolist()
        return (self.view(first, last) for first, last in pairwise([0, *cuts, len(self)]))

    def view(self, first: int, last: int) -> Rows:
        sums, span = self.sums, slice(self.sums.starts[first], self.sums.starts[last])
        part = Sums(sums.lengths[first:last], sums.literals[span], sums.coefficients[span])
        return Rows(part, self.low[first:last], self.high[first:last])

    def flip(self, rows: Array) -> Rows:
        """States the masked rows over the complemented literals."""
        totals = self.sums.totals
        low, high = np.where(rows, totals - self.high, self.low), np.where(rows, totals - self.low, self.high)
        return Rows(self.sums.negate(rows), low, high)

    def clipped(self) -> Rows:
        """The same solutions, with sides that are hardly longer than the totals."""
        most, kind = self.sums.totals + 1, self.sums.coefficients.dtype
        return Rows(self.sums, *(np.minimum(np.maximum(side, -1), most).astype(kind) for side in (self.low, self.high)))

    def sides(self) -> Rows:
        """The same constraints, with each range as two one-sided rows."""
        ranges = self.select(self.is_range)
        both = Rows.stack([self, ranges.flip(np.ones(len(ranges), dtype=bool))])
        return Rows(both.sums, both.low, both.sums.totals)

    def hold(self, values: Values) -> bool:
        return _kernel.hold(self, np.ascontiguousarray(values))

    def normalized(self) -> Rows:
        """The same solutions, in the normal form of the kernel's `presolve/normal.rs`. May raise Infeasible."""
        table = _kernel.Table(self)
        table.normalize()
        return Rows.taken_from(table)


@dataclass(frozen=True, eq=False)
class Objective:
    """f = offset + the weights of the true literals. Weights are positive, and variables distinct."""

    literals: Array
    weights: Array
    offset: int

    @staticmethod
    def of(literals: Array, weights: Array, offset: int = 0) -> Objective:
        positive, constants = Sums(np.array([len(literals)]), literals, exact_array(weights)).merged()
        return Objective(positive.literals, positive.coefficients, offset + int(constants[0]))

    def __len__(self) -> int:
        return len(self.literals)

    def __reduce__(self) -> tuple[type[Objective], tuple[object, ...]]:
        return Objective, (Narrowed(self.literals), Narrowed(self.weights), self.offset)

    @cached_property
    def largest(self) -> int:
        return self.offset + int(self.weights.sum())

    @cached_property
    def unit(self) -> int:
        return gcd(*self.weights.tolist()) or 1

    def round_up(self, bound: int) -> int:
        """To a value that the weights' common divisor allows."""
        return bound + (self.offset - bound) % self.unit

    def terms(self) -> list[tuple[int, int]]:
        return list(zip(self.weights.tolist(), self.literals.tolist(), strict=True))

    def value(self, values: Values) -> int:
        return self.offset + int(self.weights[truth(self.literals, values)].sum())


@dataclass(frozen=True, eq=False)
class Statement:
    """The rows as a proof's checker has them. It counts an equation as two constraints, `>=` and then `<=`."""

    rows: Rows  # at first the formula's; reductions add those that they derive, and may drop those that follow
    numbers: Array  # of each row's first constraint, from 1
    is_equation: Values  # of the formula's rows
    steps: int = 0  # that the reductions took

    @staticmethod
    def of(rows: Rows, is_equation: Values) -> Statement:
        return Statement(rows, np.cumsum(1 + is_equation) - is_equation, is_equation)

    @property
    def constraints(self) -> int:
        """Of the formula."""
        return len(self.is_equation) + int(self.is_equation.sum())

    @property
    def last(self) -> int:
        """The last number before the engines' steps."""
        return self.constraints + self.steps

    def deriving(self, rows: Rows, numbers: Array) -> Statement:
        return replace(self, rows=Rows.stack([self.rows, rows]), numbers=np.append(self.numbers, numbers))

    def select(self, rows: Values) -> Statement:
        return replace(self, rows=self.rows.select(rows), numbers=self.numbers[rows])


@dataclass(frozen=True, eq=False)
class Folding:
    """The rows of the linear relaxation, in which an integer is one column and not its bits.

    The *wide* columns are numbered after the program's variables. The negation of one is what it lacks of its total.
    Each row holds in every solution of the program, once each wide column is replaced by its code.
    """

    codes: Sums  # of each wide column, over distinct variables
    is_implied: Values  # it is whole at each vertex once the others are
    costs: Array  # they only guide the search, which has the objective in bits
    rows: Rows  # those with a wide column
    numbers: Array  # of each in a proof's formula, if there is one
    is_hidden: Values  # by variable: it is a bit of wide columns and nothing else, so these rows stand for its own


@dataclass(frozen=True, eq=False)
class Program:
    variables: int
    rows: Rows
    objective: Objective
    inputs: int  # variables 1..inputs stand for variables of the user; the rest are helpers
    statement: Statement | None = None  # if a proof is logged
    unbroken_size: tuple[int, int] | None = None  # if the last variables and rows break symmetries: those before them
    unthinned: Rows | None = None  # within the stack: the rows before presolve's greedy choices hid their symmetries
    integers: IntegerProgram | None = None  # the same problem with its integers whole, unless all are 0-1
    folding: Folding | None = None  # its linear relaxation over those

    @cached_property
    def unbroken(self) -> Program:
        """With all solutions. Its own are the first values of the program's."""
        if self.unbroken_size is None:
            return self
        variables, rows = self.unbroken_size
        integers = self.integers and replace(self.integers, link=self.integers.link.unbroken)
        return Program(variables, self.rows.view(0, rows), self.objective, self.inputs, integers=integers)

    @cached_property
    def is_formula(self) -> bool:
        """Clauses and nothing else, not even an objective."""
        return not len(self.objective) and bool(self.rows.is_clause.all())

    def fill_caches(self) -> None:
        """Before a fork, so that the children share these arrays too."""
        _ = self.rows.sums.starts, self.rows.is_clause, self.objective.largest

    def input_occurrences(self) -> Array:
        """How many rows hold each of the variables 1..inputs."""
        return np.bincount(np.abs(self.rows.sums.literals), minlength=self.variables + 1)[1 : self.inputs + 1]
