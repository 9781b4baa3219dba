"""Tells from a problem's rows and columns what kind it is, and so what the jobs promise on it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mpbo.common.options import Options
from mpbo.common.tuning import Scheduling
from mpbo.problem.program import Program


@dataclass(frozen=True, eq=False)
class Shape:
    standing: int  # so many workers share the standing jobs; the further ones are spare
    moves: bool = True  # the spare workers go to the approaches that pay
    like: "Shape | None" = None  # its promises hold where a job has none for this shape

    def promise(self, promises: dict["Shape", int]) -> int:
        return promises.get(self, self.like.promise(promises) if self.like else 0)


PLAIN = Shape(6)
WIDE = Shape(4, like=PLAIN)  # many of its columns are general integers, whose bits say little
ORDERED = Shape(7, like=PLAIN)  # its integers only keep an order, as the loads of a route do; the Booleans cost
SCHEDULE = Shape(2, moves=False)  # the costs are on those integers, so the linear relaxation says little of them
PROJECT = Shape(2, moves=False)  # it has resources, which only `lcg` takes whole
DECISION = Shape(2, moves=False)  # it has no objective
FORMULA = Shape(0, moves=False)  # and only clauses
PROOF = Shape(3)  # the engines that log no steps only propose solutions


class Case(NamedTuple):
    """A problem, and how it is to be solved."""

    program: Program
    options: Options
    tuning: Scheduling

    def shape(self) -> Shape:
        program = self.program
        if program.statement is not None:
            return PROOF
        if program.integers and program.integers.resources:
            is_mostly_resources = 4 * len(program.integers.decomposing) >= len(program.integers.rows)
            return PROJECT if is_mostly_resources or not len(program.objective) else ORDERED
        shape = self._shape_of_integers()
        if shape is not SCHEDULE and not len(program.objective):
            return FORMULA if program.is_formula else DECISION
        return shape

    def hears_claims(self) -> bool:
        return self.options.hears_claims

    def admits_mip(self) -> bool:
        """Its root may take any time without a count of its work, and a deterministic farm would wait for that."""
        return not self.options.deterministic or self.options.hears_claims

    def is_clausal(self) -> bool:
        return bool(self.program.rows.is_clause.sum() > self.tuning.clausal_part * len(self.program.rows))

    def is_narrow(self) -> bool:
        sums, tuning = self.program.unbroken.rows.sums, self.tuning
        return bool(len(sums.literals) <= tuning.narrow_terms and sums.lengths.max(initial=0) <= tuning.narrow_row)

    def has_dense_equation(self) -> bool:
        rows, is_small = self.program.unbroken.rows, self.program.variables <= self.tuning.lattice_variables
        return is_small and bool((rows.sums.totals[rows.is_range] >= self.tuning.dense_total).any())

    def _shape_of_integers(self) -> Shape:
        """A schedule has many rows that keep two integers apart under a condition, which may be a big-M term."""
        if (integers := self.program.integers) is None:
            return PLAIN
        rows, sums, is_wide = integers.rows, integers.rows.sums, integers.high - integers.low > 1
        wide = sums.keep_terms(is_wide[sums.literals])
        least, most = (wide.per_row(wide.coefficients, end) for end in (np.minimum, np.maximum))
        is_difference = (most > 0) & (least == -most)
        has_flag = sums.per_row(integers.is_binary[sums.literals], np.logical_or) & ~rows.is_equation
        is_order = is_difference & (sums.lengths <= self.tuning.longest_order) & (has_flag | (rows.conditions != 0))
        if not is_order.any() or is_order.sum() < self.tuning.orders_per_integer * is_wide.sum():
            return WIDE if is_wide.sum() >= self.tuning.wide_part * integers.columns else PLAIN
        return ORDERED if integers.costs.any() and not integers.costs[is_wide].any() else SCHEDULE
