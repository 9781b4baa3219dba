"""Large neighbourhood search: frees a part of the best model and solves the rest as a small MIP.

It reports models only. That a neighbourhood has no better one says nothing of the problem (soundness rule 4).
"""

import gc
import random

import numpy as np

from mpbo.engines.base import Engine
from mpbo.engines.mip.backend import Matrix, News
from mpbo.engines.mip.neighbourhoods import Neighbourhoods
from mpbo.engines.mip.safety import safe_divisor, safe_rows
from mpbo.problem.integers import Values, exact_array
from mpbo.problem.program import Objective
from mpbo.problem.renaming import Renaming

SECONDS = 0.3  # for one neighbourhood


class LnsEngine(Engine):
    def run(self) -> None:
        neighbourhoods = Neighbourhoods(self.program, random.Random(self.spec.seed))
        while self.best is None:
            self.listen(wait=True)
        self._centre = self.best
        while True:
            self.listen()
            if self.upper < self.program.objective.value(self._centre):
                self._centre = self.best
            neighbourhoods.adapt(solved=self._search(neighbourhoods.next(self._centre)))
            gc.collect()  # a solver and its callbacks form a cycle

    def _search(self, free: Values) -> bool:
        from mpbo.engines.mip import highs

        self._renaming = Renaming.fixing(~free, self._centre)
        part = self._renaming.apply(self.program)
        if not len(part.objective):
            return True
        weights = part.objective.weights.tolist()
        divisor = safe_divisor(weights)
        goal = Objective.of(part.objective.literals, exact_array([weight // divisor for weight in weights]))
        self._start: News | None = News(None, self._renaming.reduce(self._centre))
        outcome = highs.solve(Matrix.of(part.variables, safe_rows(part.rows), goal), self, self.spec.seed, SECONDS)
        return outcome.finished

    def found(self, values: Values) -> None:
        whole, objective = self._renaming.restore(values), self.program.objective
        if not np.array_equal(whole, self._centre) and self.program.rows.hold(whole):
            self.offer(whole)
            if objective.value(whole) <= objective.value(self._centre):
                self._centre = whole

    def proved(self, bound: float) -> None:
        """A bound of a neighbourhood is of no use."""

    def news(self) -> News | None:
        start, self._start = self._start, None
        return start
