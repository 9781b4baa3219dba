"""The incumbent, which is the best solution so far, and the interval in which the optimum of f lies."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from mpbo.common.result import Level, Status
from mpbo.master.knowledge.claims import Claims
from mpbo.master.progress import INFEASIBLE, Costs
from mpbo.problem.decimals import Amount
from mpbo.problem.integers import Array, Values
from mpbo.reduce.stack import Stack

if TYPE_CHECKING:
    from mpbo.common.messages import Cube


class Contradiction(Exception):
    """A checked solution is below a bound that was proved in exact integers."""


class Kept(NamedTuple):
    """The incumbent, as the program has it."""

    values: Values
    is_solution: bool  # else the breaking of symmetries has missed it, and it says nothing of a cube


class Interval:
    """No solution has f < lower. `upper` is the incumbent's f, or one above every allowed f (soundness rule 3)."""

    def __init__(self, stack: Stack) -> None:
        self._stack = stack
        self._problem, objective = stack.problem, stack.program.objective
        self._least = objective.offset
        self.upper = objective.largest + 1
        if stack.top is not None:
            self.upper = min(self.upper, stack.top)
        self.incumbent: Array | None = None  # over the user's variables
        self.exact_lower = self.upper if stack.infeasible else min(self._least, self.upper)
        self.exact_source = "presolve"
        self.claims = Claims()  # apart from the exact bound (soundness rule 6)
        self._kept: Kept | None = None

    @property
    def incumbent_in_program(self) -> Values | None:
        return None if self.incumbent is None else self._in_program(self.incumbent).values

    @property
    def unit(self) -> int:
        """The least step of f."""
        return self._stack.program.objective.unit

    @property
    def lower(self) -> int:
        return self._best_bound()[0]

    @property
    def lower_source(self) -> str:
        return self._best_bound()[1]

    @property
    def is_closed(self) -> bool:
        return self.lower >= self.upper

    @property
    def lower_is_exact(self) -> bool:
        return self.exact_lower == self.lower

    @property
    def status(self) -> Status:
        if self.incumbent is None:
            return Status.UNSATISFIABLE if self.is_closed else Status.UNKNOWN
        if self._stack.ray is not None:  # any solution shows it
            return Status.UNBOUNDED
        return Status.OPTIMUM if self.is_closed and self._problem.optimizes else Status.SATISFIABLE

    @property
    def cost(self) -> Amount | None:
        """Of the incumbent, in the user's own objective."""
        return self.shown(self.upper) if self._problem.optimizes and self.incumbent is not None else None

    @property
    def bound(self) -> Amount | None:
        """In the user's own objective: no solution is better."""
        return self.shown(self.lower) if self._problem.optimizes and self.status != Status.UNSATISFIABLE else None

    @property
    def levels(self) -> tuple[Level, ...]:
        """Of each objective, if there are several."""
        if len(self._problem.objectives) < 2 or self.status == Status.UNSATISFIABLE:
            return ()
        return self._stack.levels(self.lower, None if self.incumbent is None else self.upper)

    def is_within(self, gap: float | None) -> bool:
        return self.cost is not None and self._stack.is_within(gap, self.lower, self.upper)

    def shown(self, value: int) -> Amount:
        """A value of f in the user's own sense and units."""
        return self._stack.shown(value)

    def bound_at(self, value: int) -> Costs | None:
        """That no solution has f below this value, in the user's terms. None if that says nothing."""
        if value >= self.upper and self.incumbent is None:
            return INFEASIBLE
        return self._stack.costs_of(min(value, self.upper)) if self._problem.optimizes else None

    def value_at(self, bound: Costs | None) -> int:
        """The other way."""
        if bound is None:
            return self.exact_lower
        return self.upper if bound == INFEASIBLE else self._stack.least_value(bound, self._least, self.upper)

    def improve(self, values: Array, value: int) -> None:
        """Takes a checked solution below `upper`."""
        self.incumbent, self.upper, self._kept = values, value, None
        if self.exact_lower > value:
            self.exact_lower, self.claims = min(self._least, value), Claims()
            raise Contradiction(f"a model refutes a bound from {self.exact_source}; please report this bug")

    def raise_lower(self, bound: int, source: str) -> None:
        """A bound from before the incumbent may lie past it, and then counts up to it (soundness rule 4)."""
        if (bound := min(bound, self.upper)) > self.exact_lower:
            self.exact_lower, self.exact_source = bound, source

    def holds_incumbent(self, cube: Cube) -> bool:
        if self.incumbent is None:
            return False
        values, is_solution = self._in_program(self.incumbent)
        return all(is_solution and values[abs(one)] == (one > 0) for one in cube)

    def _in_program(self, incumbent: Array) -> Kept:
        """On demand, since only a farm needs it."""
        if self._kept is None:
            values = self._stack.forward(incumbent)
            self._kept = Kept(values, not self._stack.breaking or self._stack.program.rows.hold(values))
        return self._kept

    def _best_bound(self) -> tuple[int, str]:
        claim = self.claims.best()
        return claim if claim and claim[0] > self.exact_lower else (self.exact_lower, self.exact_source)
