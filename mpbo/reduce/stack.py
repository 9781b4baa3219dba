"""The table of reductions, and the stack of those that were applied to a problem."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from math import ceil
from typing import Any, Literal, TypeVar

import numpy as np

from mpbo.common.result import Level, are_within
from mpbo.problem.decimals import Amount, amount
from mpbo.problem.integers import Array, Number
from mpbo.problem.problem import Name, Problem
from mpbo.problem.program import Program
from mpbo.reduce.grid.step import ChosenGrid, Grid
from mpbo.reduce.integer.as_written import AsWritten
from mpbo.reduce.integer.bits import Bits
from mpbo.reduce.integer.bounds import Bounds, Unbounded
from mpbo.reduce.integer.conditions import Conditions
from mpbo.reduce.integer.continuous import Integrality
from mpbo.reduce.integer.decimals import Decimals
from mpbo.reduce.integer.equations import Equations
from mpbo.reduce.integer.fixed import Fixed
from mpbo.reduce.integer.objectives import Objectives
from mpbo.reduce.integer.products import Products
from mpbo.reduce.integer.semis import Semis
from mpbo.reduce.integer.soft import Soft
from mpbo.reduce.integer.substitution import Substitution
from mpbo.reduce.linear import Linear
from mpbo.reduce.presolve.step import Renamer, simplifying
from mpbo.reduce.ranges.tightening import Tightening
from mpbo.reduce.step import Needs, Step, back_through, forward_through
from mpbo.reduce.symmetry import SymmetryBreaking

TO_INTEGERS = [Semis, Integrality, Substitution, Grid, Bounds, Fixed, Decimals, Tightening, Equations, Objectives]
TO_LINEAR = [Products, Soft]  # their result is the integer program
TO_BITS = [Bits, Conditions]
TO_PROGRAM = [*TO_LINEAR, *TO_BITS, Linear]
AS_WRITTEN = [*TO_BITS, AsWritten]  # OPB has products, soft rows and `!=`, but no integers and no conditions

EVERY_SOLUTION = Needs()

Watcher = Callable[[Step, Problem | Program], None]  # is shown each step with its result
OneStep = TypeVar("OneStep", bound=Step)


@dataclass(frozen=True, eq=False)
class Stack:
    """The user's problem, and the steps that have made `form` of it."""

    problem: Problem
    steps: tuple[Step, ...]
    form: Any  # a problem, or at last a program
    needs: Needs
    names: Sequence[Name]  # of the last problem's columns, which in the end are the bits
    integral: Problem | None = None  # what the bits were made from
    spelled: Program | None = None  # the first program of those bits
    # If there is one, any solution shows that the user's problem is unbounded, and `problem` is that without its costs.
    ray: dict[Name, Amount] | None = None

    @staticmethod
    def of(problem: Problem, needs: Needs = EVERY_SOLUTION) -> Stack:
        return Stack(problem, (), problem, needs, problem.names)

    def then(self, kinds: Iterable[type[Step]], watch: Watcher | None = None) -> Stack:
        """With those of the reductions that find something to do."""
        steps, form, names, integral, spelled = self.steps, self.form, self.names, self.integral, self.spelled
        for kind in kinds:
            if kind.looks_across and self.needs.is_open:
                continue
            step = kind(form.variables)
            if (result := step.apply(form, self.needs)) is not form:
                names = result.names if isinstance(result, Problem) else names
                integral = form if kind is Bits else integral
                spelled = result if kind is Linear and integral and isinstance(result, Program) else spelled
                steps, form = (*steps, step), result
                if watch:
                    watch(step, result)
        return Stack(self.problem, steps, form, self.needs, names, integral, spelled, self.ray)

    @property
    def binary(self) -> Problem:
        """The result of `to_bits`."""
        assert isinstance(self.form, Problem)
        return self.form

    @property
    def program(self) -> Program:
        assert isinstance(self.form, Program)
        return self.form

    def find(self, kind: type[OneStep]) -> OneStep | None:
        return next((step for step in self.steps if isinstance(step, kind)), None)

    def back(self, values: Array) -> Array:
        """Postsolve: from a solution of the last step's result to the user's."""
        return back_through(self.steps, values)

    def forward(self, values: Array) -> Array:
        return forward_through(self.steps, values)

    def value_of(self, values: Array) -> int | None:
        """f, by the problem as it was read (soundness rule 2). None if a hard constraint or a domain is violated."""
        verdict = self.problem.check(values)
        if len(verdict.violated_hard) or len(verdict.violated_domains):
            return None
        return self.value_at(verdict.costs)

    def value_at(self, costs: tuple[Number, ...]) -> int:
        """It is rounded up for a solution that lies off the grid, so that it never seems better than it is."""
        return ceil(self.problem.sign * reduce(lambda own, step: step.costs(own), self.steps, costs)[0])

    def costs_of(self, value: int) -> tuple[Number, ...]:
        """A value of f in the user's own sense and units, for each objective."""
        costs: tuple[Number, ...] = (self.problem.sign * value,)
        return reduce(lambda own, step: step.costs_back(own), reversed(self.steps), costs)

    def shown(self, value: int) -> Amount:
        """For the first objective."""
        return amount(self.costs_of(value)[0])

    def is_within(self, gap: float | None, lower: int, upper: int) -> bool:
        """Whether a solution with f = `upper` meets the option `gap`."""
        return bool(gap and are_within(gap, self.levels(lower, upper)))

    def levels(self, lower: int, upper: int | None) -> tuple[Level, ...]:
        """For a bound on f, and the f of a solution.

        The bound on an objective holds only for solutions that meet the bounds on those before it. So once one of those
        is open, only the best value that it can take by itself is known.
        """
        bounds, ideal = self.costs_of(lower), self.costs_of(1 if self.problem.maximize else 0)
        costs = [None] * len(bounds) if upper is None else self.costs_of(upper)
        levels, is_open = [], False
        for place, (cost, bound, best) in enumerate(zip(costs, bounds, ideal, strict=True)):
            sign = -1 if place in self.problem.turned else 1
            levels.append(
                Level(None if cost is None else amount(sign * cost), amount(sign * (best if is_open else bound)))
            )
            is_open |= cost != bound
        return tuple(levels)

    def least_value(self, bound: tuple[Number, ...], low: int, high: int) -> int:
        """The least f from `low` to `high` whose costs are no better than the bound, or else `high`."""
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if self.problem.is_better(self.costs_of(middle), bound) else (low, middle)
        return low

    @property
    def grid(self) -> Literal["proved", "chosen"] | None:
        """Why continuous variables are on a grid, if any are."""
        step = self.find(Grid)
        return None if step is None else "chosen" if step.chosen else "proved"

    @property
    def chosen_grid(self) -> ChosenGrid | None:
        """If the answer holds only on that."""
        return step.chosen if (step := self.find(Grid)) else None

    @property
    def notes(self) -> list[str]:
        return [note for step in self.steps for note in step.notes]

    @property
    def top(self) -> int | None:
        """f must stay below it."""
        return self.problem.top and self.problem.top * self.scale

    @property
    def bit_counts(self) -> Array:
        """Of the user's columns, from entry 1. A program that is not simplified begins with those bits, in order."""
        columns = np.arange(self.problem.variables + 1)
        return bits.numbers.lengths[columns] if (bits := self.find(Bits)) else np.sign(columns)

    @property
    def scale(self) -> int:
        """By which the costs were multiplied to make them whole."""
        return step.scales[0] if (step := self.find(Decimals)) else 1

    @property
    def infeasible(self) -> bool:
        return any(isinstance(step, Renamer) and step.is_infeasible for step in self.steps)

    @property
    def breaking(self) -> SymmetryBreaking | None:
        return self.find(SymmetryBreaking)


def to_bits(problem: Problem, needs: Needs = EVERY_SOLUTION, watch: Watcher | None = None) -> Stack:
    """To the 0-1 problem that a file can hold."""
    return _stack(problem, [*TO_INTEGERS, *AS_WRITTEN], needs, watch)


def to_program(problem: Problem, needs: Needs = EVERY_SOLUTION, watch: Watcher | None = None) -> Stack:
    """Good for mapping solutions. The engines need the normal form that `simplified` gives.

    A proof is checked against the file that is written for the problem, so its program is made from that.
    """
    return _stack(problem, [*TO_INTEGERS, *AS_WRITTEN * needs.is_logged, *TO_PROGRAM], needs, watch)


def simplified(stack: Stack, watch: Watcher | None = None) -> Stack:
    if statement := stack.program.statement:  # a written file keeps its far sides, but the kernel takes none
        statement = replace(statement, rows=statement.rows.clipped())
        stack = replace(stack, form=replace(stack.program, statement=statement))
    stack = stack.then(simplifying(stack.needs), watch)
    return replace(stack, form=replace(stack.program, unthinned=None))


def reduced(problem: Problem, needs: Needs = EVERY_SOLUTION, watch: Watcher | None = None) -> Stack:
    stack = to_program(problem, needs, watch)
    return stack if needs.is_open else simplified(stack, watch)


def _stack(problem: Problem, kinds: list[type[Step]], needs: Needs, watch: Watcher | None) -> Stack:
    try:
        return Stack.of(problem, needs).then(kinds, watch)
    except Unbounded as unbounded:
        if not needs.takes_ray:
            raise
        before = Stack.of(problem, needs).then(kinds[: kinds.index(Bounds)])
        ray = before.back(unbounded.ray) - before.back(0 * unbounded.ray)
    assert problem.is_ray(ray), "a ray leaves the problem"
    named = {name: amount(step) for name, step in zip(problem.names, ray[1:], strict=True) if step}
    return replace(Stack.of(problem.without_costs(), needs).then(kinds), ray=named)
