"""A rough optimum of the linear relaxation, to guide neighbourhoods.

The restarts, and the balance of the steps, are as in PDLP (Applegate et al., 2021).
"""

import math

import numpy as np

from mpbo import _kernel
from mpbo.common import work
from mpbo.common.tuning import Tuning
from mpbo.common.work import Clock
from mpbo.engines.heuristics.landscape import Landscape
from mpbo.problem.integers import Array


class Fractional:
    def __init__(self, landscape: Landscape, tuning: Tuning, clock: Clock) -> None:
        self._landscape, self._tuning, self._clock = landscape, tuning.fractional, clock
        self._own = _kernel.Fractional(landscape.matrix)
        self._balance, self._rounds, self.is_solved = 1.0, 0, False
        self._moves: list[float] = []  # one for each round since the last restart
        self._first_move: float | None = None

    @property
    def is_of_use(self) -> bool:
        return self.is_solved or self._rounds >= self._tuning.first_rounds

    def advance(self) -> None:
        """By one round of steps."""
        moves, tuning = self._moves, self._tuning
        move, steps = self._own.iterate(tuning.steps, self._balance)
        self._clock.count(work.GRADIENT_STEP, steps)
        self._first_move = self._first_move or move
        self._rounds += 1
        self.is_solved = move <= tuning.tolerance * self._first_move or self._rounds >= tuning.most_rounds
        moves.append(move)
        has_turned = len(moves) > 1 and moves[-2] < move < tuning.some_decay * moves[0]
        if move < tuning.enough_decay * moves[0] or has_turned or len(moves) >= tuning.longest_part * self._rounds:
            self._restart()

    def solution(self) -> tuple[Array, Array]:
        """For each variable of the program: its value, and about what its other value would add to the cost."""
        point, reduced_costs = self._own.solution()
        return self._landscape.widened(point), self._landscape.widened(np.abs(reduced_costs))

    def _restart(self) -> None:
        primal, dual = self._own.restart()
        self._moves.clear()
        if primal > 0 and dual > 0:
            self._balance = min(max(math.sqrt(self._balance * dual / primal), 1e-6), 1e6)
