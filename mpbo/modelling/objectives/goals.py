"""An objective with a direction and a tolerance of its own."""

from typing import NamedTuple

from mpbo.common.errors import UsageError
from mpbo.modelling.algebra.operands import Real, as_number
from mpbo.modelling.expressions import Sum, as_sum
from mpbo.problem.integers import Number


class Tolerance(NamedTuple):
    amount: Number = 0
    part: Number = 0

    def at(self, optimum: Number) -> Number:
        return max(self.amount, self.part * max(optimum, -optimum))


class Goal(NamedTuple):
    total: Sum
    maximize: bool
    tolerance: Tolerance = Tolerance()


def minimized(total: Sum | Real, tolerance: Real = 0, part: Real = 0) -> Goal:
    """An objective, which may yield the tolerance, or that part of its optimum, to the later ones."""
    return Goal(as_sum(total), False, _tolerance(tolerance, part))


def maximized(total: Sum | Real, tolerance: Real = 0, part: Real = 0) -> Goal:
    """As `minimized`, in the other direction."""
    return Goal(as_sum(total), True, _tolerance(tolerance, part))


def _tolerance(amount: Real, part: Real) -> Tolerance:
    if min(tolerance := Tolerance(as_number(amount), as_number(part))) < 0:
        raise UsageError("a tolerance cannot be negative")
    return tolerance
