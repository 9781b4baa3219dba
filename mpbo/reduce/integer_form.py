"""Hands the engines the integer program that the bits were made from, linked to them by the steps in between."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mpbo.problem.integer_program import IntegerProgram, IntegerRows
from mpbo.problem.integers import Array, Values, exact_array, renamed
from mpbo.problem.problem import Problem, Relation
from mpbo.problem.program import Folding
from mpbo.problem.sums import Sums
from mpbo.reduce.folding import folding
from mpbo.reduce.integer.bits import Bits
from mpbo.reduce.integer.equations import Equations
from mpbo.reduce.integer.products import Conjunctions
from mpbo.reduce.linear import Linear
from mpbo.reduce.presolve.step import Renamer
from mpbo.reduce.stack import TO_LINEAR, Stack
from mpbo.reduce.step import TRUE, Step, back_through, forward_through
from mpbo.reduce.symmetry import SymmetryBreaking

MOST_RESOURCES, LARGEST_IN_RESOURCE = 2**16, 2**32


def with_integers(stack: Stack) -> Stack:
    """The same stack, if no variable has several bits or the problem is known to have no solution."""
    bits, given = stack.find(Bits), stack.integral
    if not bits or not given or stack.infeasible or bits.numbers.lengths.max() < 2:
        return stack
    if (given.columns.low > given.columns.high).any():
        return stack
    # Under a proof the bits were made before the rows were linear.
    linear, steps = Stack.of(given).then([*TO_LINEAR, Conjunctions]), stack.steps[stack.steps.index(bits) :]
    problem, inputs = linear.form, len(given.names)
    low, high = exact_array(problem.columns.low), exact_array(problem.columns.high)
    is_implied = np.isin(np.arange(len(low)), problem.columns.implied)
    codes, bases = _codes(bits.numbers.take(np.arange(inputs + 1)), low, steps[1:], stack.program.variables)
    link = _Link(linear.steps, steps)
    integers = IntegerProgram(low, high, _rows(problem), *_costs(problem), inputs, is_implied, codes, bases, link)
    integers = _with_resources(integers, stack)
    return replace(stack, form=replace(stack.program, integers=integers, folding=_folding(stack, bits)), spelled=None)


def _with_resources(integers: IntegerProgram, stack: Stack) -> IntegerProgram:
    """Unless their variables have been exchanged for others, or their numbers are too large for `lcg`."""
    problem, given = stack.problem, stack.integral
    if not 0 < len(problem.resources) <= MOST_RESOURCES or not given or stack.find(Equations):
        return integers
    columns = {name: column for column, name in enumerate([None, *given.names])}
    resources = tuple(resource.renamed(columns.__getitem__) for resource in problem.resources)
    sizes = np.maximum(-integers.low, integers.high).tolist()
    reaches = (abs(factor) * (sizes[one] + 1) + abs(rest) for own in resources for one, factor, rest in own.parts())
    if max(reaches) > LARGEST_IN_RESOURCE:
        return integers
    return replace(integers, resources=resources, decomposing=tuple(map(columns.__getitem__, problem.decomposing)))


def _folding(stack: Stack, bits: Bits) -> Folding | None:
    given, spelled, steps, variables = stack.integral, stack.spelled, stack.steps, stack.program.variables
    assert given and spelled
    last = next(place for place, step in enumerate(steps) if isinstance(step, Linear))
    places, numbers = _images(steps[steps.index(bits) + 1 : last], spelled.variables), bits.numbers
    numbers = Sums(numbers.lengths, places[numbers.literals], numbers.coefficients)
    is_implied = np.isin(np.arange(len(numbers)), given.columns.implied)
    return folding(spelled, numbers, is_implied, _images(steps[last + 1 :], variables), variables)


def _rows(problem: Problem) -> IntegerRows:
    own = problem.constraints
    signs, factors = np.where(own.relations == Relation.AT_MOST, -1, 1), problem.factors(own.conditions)
    conditions = factors.per_row(factors.literals)  # each has at most one
    return IntegerRows.of(own.sums.times(signs), signs * own.bounds, own.relations == Relation.EQUAL, conditions)


def _costs(problem: Problem) -> tuple[Array, int]:
    terms = problem.objectives
    costs = np.zeros(problem.variables + 1, dtype=terms.coefficients.dtype)
    np.add.at(costs, terms.literals, problem.sign * terms.coefficients)
    return exact_array(costs), problem.sign * int(problem.constants[0])


def _images(steps: Sequence[Step], variables: int) -> Array:
    """Follows the literals after the steps back to the variables before them. All but renamers only pick entries."""
    images = np.arange(variables + 1)
    for step in reversed(steps):
        if isinstance(step, Renamer):
            renaming = step.renaming
            images = np.where(renaming.images, renamed(renaming.images, images), np.where(renaming.fixed, TRUE, -TRUE))
        else:
            images = step.back(images)
    return images


def _codes(numbers: Sums, low: Array, steps: Sequence[Step], variables: int) -> tuple[Sums, Array]:
    codes = Sums(numbers.lengths, _images(steps, variables)[numbers.literals], numbers.coefficients)
    bases = exact_array(low[: len(codes)] + codes.per_row(codes.coefficients * (codes.literals == TRUE)))
    return codes.keep_terms(np.abs(codes.literals) != TRUE), bases


@dataclass(frozen=True, eq=False)
class _Link:
    helping: tuple[Step, ...]  # have added the columns that got no bits
    steps: tuple[Step, ...]  # from the other columns to the program

    @property
    def unbroken(self) -> _Link:
        return replace(self, steps=tuple(step for step in self.steps if not isinstance(step, SymmetryBreaking)))

    def to_program(self, point: Array) -> Values:
        return forward_through(self.steps, back_through(self.helping, point))

    def from_program(self, values: Values) -> Array:
        return exact_array(forward_through(self.helping, back_through(self.steps, values)))
