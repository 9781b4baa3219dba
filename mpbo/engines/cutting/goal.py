"""One sum to minimize on one kernel solver, and what is known about it."""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property
from math import gcd
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mpbo._kernel import CuttingSolver
from mpbo.common import work
from mpbo.common.tuning import DEFAULT, Tuning
from mpbo.common.work import Clock
from mpbo.problem.integers import Array, Values, truth
from mpbo.problem.program import Folding, Rows
from mpbo.problem.sums import Sums

if TYPE_CHECKING:  # the messages take a fifth of the time of an easy run to load
    from mpbo.common.messages import Evidence

UNNUMBERED = np.zeros(0, dtype=np.int64)


class Refutation(NamedTuple):
    """No solution up to `most` has all of `failed`, which are literals of the cube."""

    failed: tuple[int, ...]
    most: int
    evidence: Evidence


Answer = Values | Refutation | None


class Goal:
    """Values are sums of the weights, without any offset."""

    def __init__(
        self,
        variables: int,
        rows: Rows,
        literals: Array,
        weights: Array,
        seed: int,
        numbers: Array = UNNUMBERED,
        logs_after: int | None = None,
        audited: Values | None = None,
        tuning: Tuning = DEFAULT,
        solver: CuttingSolver | None = None,
        clock: Clock | None = None,
        folding: Folding | None = None,
    ) -> None:
        """For a log, it needs each row's number in the formula, and the last number there. A `solver` has the rows."""
        self.numbers, self.tuning, self.clock, self.folding = numbers, tuning, clock or Clock(), folding
        self.variables, self.rows, self.literals, self._weights = variables, rows, literals, weights
        self.most = int(weights.sum())  # solutions above it are given up for good
        self.least = 0  # no solution that matters is below it
        self.incumbent: Values | None = None  # to search near
        self.rounded: Values | None = None  # the optimum of the linear relaxation at the root
        self.task: tuple[list[int], int] | None = None  # a cube, and the most within it
        self.least_in_task = 0
        self._excluded: defaultdict[int, set[bytes]] = defaultdict(set)  # by their length
        self._linear_evidence: Evidence = [], []
        self.task_evidence: Evidence = [], []
        if solver is None:
            bits = max(self.most, int(rows.sums.totals.max(initial=0))).bit_length()
            solver = CuttingSolver(variables, bits, seed % 2**64, logs_after, tuning.kernel)
            if audited is not None:
                solver.audit(audited)
            solver.add_rows(rows, numbers)
            self.clock.count(work.LOADED_TERM, variables + len(rows.sums.literals))
        self.solver = solver
        self.solver.set_goal(literals, weights)
        self._counted = solver.ticks

    def count_ticks(self) -> None:
        """Puts on the clock what the solver has done since the last call."""
        ticks = self.solver.ticks
        self.clock.count(tick_of(self.solver), ticks - self._counted)
        self._counted = ticks

    @property
    def most_now(self) -> int:
        return max(-1, min(self.most, self.task[1])) if self.task else self.most

    @cached_property
    def unit(self) -> int:
        return gcd(*self._weights.tolist()) or 1

    def value(self, values: Values) -> int:
        return int(self._weights[truth(self.literals, values)].sum())

    def tighten(self, most: int) -> None:
        self.most = min(self.most, max(-1, most))
        self.solver.tighten(self.most)

    def note_linear_bound(self, least: int, evidence: Evidence | None) -> None:
        """At the root, or at that of the task."""
        if self.task is None and least > self.least:
            self.least, self._linear_evidence = least, evidence or ([], [])
        elif self.task is not None and least > self.least_in_task:
            self.least_in_task, self.task_evidence = least, evidence or ([], [])

    def evidence(self) -> Evidence:
        """For `least`."""
        return self.solver.core_evidence() if self.solver.core_bound >= self.least else self._linear_evidence

    def exclude(self, start: Values) -> None:
        """Gives up, for good, the solutions whose first values are these."""
        self._excluded[len(start)].add(start.tobytes())
        literals = (np.arange(len(start)) * np.where(start, -1, 1))[1:]
        ones = np.ones(len(literals), dtype=np.int64)
        self.solver.add_rows(
            Rows(Sums(np.array([len(ones)]), literals, ones), np.array([1]), np.array([len(ones)])), UNNUMBERED
        )

    def admits(self, values: Values) -> bool:
        is_excluded = any(values[:length].tobytes() in starts for length, starts in self._excluded.items())
        return not is_excluded and self.value(values) <= self.most_now and self.rows.hold(values)

    def begin_task(self, cube: list[int], most: int) -> None:
        self.task, self.least_in_task = (cube, most), 0

    def assume_task(self, aim: int | None = None) -> None:
        self.solver.assume(self.task[0] if self.task else [], self.most_now if aim is None else aim)

    def narrow_task(self) -> int | None:
        """Adds the first decision of the search to the task's cube, and returns it. The search need not resume."""
        if self.task and (literal := self.solver.assume_first_decision()):
            self.task[0].append(literal)
            return literal
        return None

    def answer(self, stop: str, failed: list[int], most: int) -> Answer:
        if stop == "refuted":
            return Refutation(tuple(failed), most, self.solver.refutation_evidence())
        return self.solver.values() > 0 if stop == "solution" else None


def tick_of(solver: CuttingSolver) -> work.Step:
    return work.BIG_TICK if solver.has_big_numbers else work.CUTTING_TICK
