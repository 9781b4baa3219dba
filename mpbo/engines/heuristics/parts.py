"""Cuts a neighbourhood out as a problem of its own, and solves that with `cutting` or HiGHS."""

import gc
import random
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mpbo.common import work
from mpbo.common.tuning import Tuning
from mpbo.common.work import Clock
from mpbo.engines.cutting.goal import Goal, Refutation
from mpbo.engines.cutting.modes import Mode
from mpbo.engines.cutting.search import Search
from mpbo.engines.heuristics.trial import Fit, Trial
from mpbo.engines.mip.backend import Matrix, News
from mpbo.engines.mip.safety import safe_divisor, safe_rows
from mpbo.problem.integers import Array, Values
from mpbo.problem.program import Program
from mpbo.problem.renaming import Renaming


class Parts:
    """A search goes on for `effort` times its usual time."""

    def __init__(self, program: Program, rng: random.Random, tuning: Tuning, clock: Clock) -> None:
        self._program, self._rng, self._tuning, self._clock = program, rng, tuning, clock
        self._largest, self._largest_linear = tuning.lns.first_size, tuning.lns.first_linear_size

    def search(
        self, centre: Values, is_free: Values, modes: Sequence[type[Mode]], effort: float, began: float
    ) -> Trial:
        """Without modes it is HiGHS that searches, if the numbers allow. The trial began at that time."""
        program, size = self._program, int(is_free.sum())
        if not is_free[np.abs(program.objective.literals)].any():
            return Trial(Fit.TINY)
        if size > self._largest * effort:
            return Trial(Fit.TOO_LARGE)
        self._clock.count(work.RESTRICTED_TERM, len(program.rows.sums.literals))
        renaming = Renaming.fixing(~is_free, centre)
        part, centre = renaming.apply(program), renaming.reduce(centre)
        if not modes and _is_safe(part):
            fit, found = self.search_linearly(Matrix.of(part.variables, part.rows, part.objective), centre, effort)
        else:
            fit, found = self._search_exactly(part, centre, modes, effort, began)
        if fit is not Fit.TOO_LARGE:
            self._largest = max(self._largest, 2 * size)
        return Trial(fit, None if found is None else renaming.restore(found))

    def search_linearly(self, matrix: Matrix, centre: Array, effort: float) -> Trial:
        from mpbo.engines.mip import highs

        # HiGHS has no limit on its work before the first node, and may not ask us for a long time. So it gets only
        # neighbourhoods of about the size that it has solved in time.
        if matrix.size > self._largest_linear:
            return Trial(Fit.TOO_LARGE)
        seconds = max(self._tuning.lns.linear_seconds, self._tuning.lns.exact_seconds * effort)
        listener = _Listener(self._clock, self._clock.now + seconds, News(None, centre))
        outcome = highs.solve(matrix, listener, self._rng.getrandbits(30), settings=highs.FOR_NEIGHBOURHOODS)
        gc.collect()  # a solver and its callbacks form a cycle
        if not outcome.finished or self._clock.now > listener.deadline + seconds:
            return Trial(Fit.TOO_LARGE, listener.best)
        self._largest_linear = max(self._largest_linear, 2 * matrix.size)
        return Trial(Fit.TOO_SMALL, listener.best)

    def _search_exactly(
        self, part: Program, centre: Values, modes: Sequence[type[Mode]], effort: float, began: float
    ) -> Trial:
        terms, tuning, clock = (part.objective.literals, part.objective.weights), self._tuning.lns, self._clock
        goal = Goal(part.variables, part.rows, *terms, self._rng.getrandbits(32), tuning=self._tuning, clock=clock)
        search, found = Search(goal, modes), None
        seconds = max(tuning.exact_seconds * effort, tuning.search_per_setup * (clock.now - began))
        early, deadline = clock.now + tuning.quickly * seconds, clock.now + seconds
        if self._rng.random() < tuning.sideways:  # another solution of the same cost has other neighbourhoods
            goal.incumbent = centre
            goal.exclude(centre)
            goal.tighten(goal.value(centre))
        else:
            search.beat(centre)
        while clock.now < deadline:
            if isinstance(answer := search.step(), Refutation):
                return Trial(Fit.TINY if clock.now < early else Fit.TOO_SMALL, found)
            if answer is not None:
                search.beat(found := answer)
        return Trial(Fit.TOO_LARGE, found)


@dataclass
class _Listener:
    clock: Clock
    deadline: float
    start: News | None
    best: Array | None = None

    def found(self, point: Array) -> None:
        self.best = point

    def proved(self, bound: float) -> None:
        """A bound of a neighbourhood is of no use."""

    def must_stop(self) -> bool:
        return self.clock.now > self.deadline

    def news(self) -> News | None:
        start, self.start = self.start, None
        return start


def _is_safe(part: Program) -> bool:
    return safe_divisor(part.objective.weights.tolist()) == 1 and safe_rows(part.rows) is part.rows
