"""A solver of all rows, without a bound on the cost, which keeps what it learns from one call to the next."""

import numpy as np

from mpbo.common import work
from mpbo.common.tuning import Tuning
from mpbo.common.work import Clock
from mpbo.engines.cutting.goal import UNNUMBERED, Goal
from mpbo.engines.heuristics.trial import Fit, Trial
from mpbo.problem.integers import Array, Values, truth
from mpbo.problem.program import Program


class Nearby:
    def __init__(self, program: Program, seed: int, tuning: Tuning, clock: Clock) -> None:
        self._goal = Goal(program.variables, program.rows, UNNUMBERED, UNNUMBERED, seed, tuning=tuning, clock=clock)
        self._goal.solver.set_style("luby", only_clauses=True)
        self._objective, self._tuning, self._clock = program.objective, tuning.lns, clock
        self._rng = np.random.default_rng(seed % 2**64)

    def implied(self, literals: Array, seconds: float | None = None) -> Array:
        """For each variable 1, -1 or 0, once the literals that do not fail are set in turn, or the time is up."""
        ticks = None if seconds is None else int(seconds / work.CUTTING_TICK.seconds)
        values = self._goal.solver.implied(literals, ticks)
        self._goal.count_ticks()
        return values

    def wish(self, centre: Values, kept: Array, effort: float) -> Trial:
        """Polosat (Nadel, 2020): looks for a solution without one of the centre's costs, whatever else it then pays.

        It also has the kept literals. Where those are costs that the centre avoids, they propagate as a bound cannot.
        """
        costly, weights, tuning = self._objective.literals, self._objective.weights, self._tuning
        drawn = self._rng.choice(np.flatnonzero(truth(costly, centre)), tuning.drawn_costs)
        unwanted = costly[max(drawn, key=lambda place: weights[place])]
        phases = centre.copy()
        if self._rng.random() < tuning.optimism:
            phases[np.abs(costly)] = costly < 0
        seconds = effort * (tuning.wishing_seconds + tuning.wishing_per_variable * len(centre))
        found = self.search(phases, [-int(unwanted), *self._rng.permutation(kept).tolist()], seconds)
        return Trial(Fit.TOO_SMALL if found is None else Fit.RIGHT, found)

    def search(self, phases: Values, assumed: list[int], seconds: float) -> Values | None:
        """For a solution with the assumed literals. Any other variable is first tried at its phase."""
        goal, answer, deadline = self._goal, None, self._clock.now + seconds
        goal.solver.prefer(phases, True)
        goal.solver.assume(assumed, 0)
        while answer is None and self._clock.now < deadline:
            answer = goal.answer(*goal.solver.search(goal.tuning.cutting.slice))
            self._clock.count(work.ROUND)
            goal.count_ticks()
        return answer if isinstance(answer, np.ndarray) else None
