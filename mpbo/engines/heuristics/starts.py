"""The points from which local search sets out. They may violate rows."""

import random
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from mpbo._kernel import Lagrangian
from mpbo.common import work
from mpbo.common.tuning import Tuning
from mpbo.common.work import Clock
from mpbo.engines.heuristics.landscape import Landscape
from mpbo.engines.heuristics.nearby import Nearby
from mpbo.problem.integers import Values
from mpbo.problem.program import Program

PROPAGATED = "start.propagated"


class Starts:
    def __init__(
        self, program: Program, landscape: Landscape, steps: int, rng: random.Random, tuning: Tuning, clock: Clock
    ) -> None:
        """So many steps are a slice of the walk."""
        self._program, self._landscape, self._rng, self._tuning, self._clock = program, landscape, rng, tuning, clock
        self._pricing_steps = steps * tuning.pricing.first_slices
        self._propagating_seconds = steps * tuning.walk.propagating_slices * work.WALK_STEP.seconds
        self._propagations = 0
        is_small = len(program.rows.sums.literals) <= tuning.walk.most_copied_terms
        self._propagates = is_small and PROPAGATED not in tuning.without

    def in_turn(self, hint: Callable[[], Values | None]) -> Iterator[Values]:
        """For a first solution. In most problems few variables are true, so all false is the likeliest start."""
        while True:
            yield self._nothing() if (guess := hint()) is None else guess
            if self._propagates:
                yield self._propagated()
            yield self._cheapest()

    def priced(self) -> Values:
        """The point of Wedelin's method that violates the fewest rows. Each call raises the pressure more slowly."""
        tuning, most, steps, fewest = self._tuning.pricing, self._pricing_steps, 0, np.inf
        lagrangian = Lagrangian(self._landscape.matrix, tuning.noise, self._rng.getrandbits(64))
        memory = self._rng.uniform(tuning.least_memory, tuning.most_memory)
        while steps < most and (fewest or steps < tuning.least_part * most):
            pressure = tuning.first_pressure * (tuning.last_pressure / tuning.first_pressure) ** (steps / most)
            steps += tuning.steps_per_sweep + lagrangian.sweep(
                pressure / (1 - pressure), tuning.least_push * pressure, memory
            )
            if lagrangian.violated <= fewest:
                fewest, point = lagrangian.violated, lagrangian.point()
        self._clock.count(work.WALK_STEP, steps)
        self._pricing_steps *= tuning.failed_growth if fewest else tuning.growth
        return self._landscape.values(point)

    def mended(self, values: Values, seconds: float) -> Values | None:
        """A solution near these values, by conflict-driven search. Only once a start has needed that solver."""
        return self._nearby.search(values, [], seconds) if self._propagations else None

    def release(self) -> None:
        """Frees what only the search for a first solution needs."""
        vars(self).pop("_nearby", None)

    def _cheapest(self) -> Values:
        values, costly = self._nothing(), self._program.objective.literals
        values[np.abs(costly)] = costly < 0
        return values

    def _propagated(self) -> Values:
        """Fix and propagate: to true and to false by turns, at first in the order of the file."""
        literals = (-1) ** self._propagations * np.arange(1, self._program.variables + 1)
        if self._propagations > 1:
            np.random.default_rng(self._rng.getrandbits(32)).shuffle(literals)
        self._propagations += 1
        return self._nearby.implied(np.concatenate([literals, -literals]), self._propagating_seconds) > 0

    def _nothing(self) -> Values:
        return np.zeros(self._program.variables + 1, dtype=bool)

    @cached_property
    def _nearby(self) -> Nearby:
        return Nearby(self._program, self._rng.getrandbits(32), self._tuning, self._clock)
