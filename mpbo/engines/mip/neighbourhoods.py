"""Picks the variables to set free. Each kind of neighbourhood grows when it is solved and shrinks when not."""

import random

import numpy as np

from mpbo.problem.integers import Array, Values, truth
from mpbo.problem.program import Program

FIRST_SHARE = 0.2
STEP = 1.25


class Neighbourhoods:
    def __init__(self, program: Program, rng: random.Random) -> None:
        self._program, self._rng = program, np.random.default_rng(rng.getrandbits(32))
        self._variables = np.abs(program.rows.sums.literals)
        self._kinds = [self._connected, self._whole_rows, self._scattered]
        self._shares = [FIRST_SHARE] * len(self._kinds)
        self._turn = -1

    def next(self, centre: Values) -> Values:
        self._turn = (self._turn + 1) % len(self._kinds)
        inputs = self._program.inputs
        size = max(2, int(self._shares[self._turn] * inputs))
        free = np.zeros(self._program.variables + 1, dtype=bool)
        free[np.argsort(self._kinds[self._turn](centre, size)[1 : inputs + 1])[:size] + 1] = True
        free[self._program.inputs + 1 :] = True  # helpers follow from the user's variables, and would pin them
        return free

    def adapt(self, solved: bool) -> None:
        self._shares[self._turn] = min(1.0, self._shares[self._turn] * (STEP if solved else 1 / STEP))

    # Each kind gives every variable a key, and the smallest keys are set free.

    def _scattered(self, centre: Values, size: int) -> Array:
        return self._rng.random(len(centre))

    def _whole_rows(self, centre: Values, size: int) -> Array:
        sums = self._program.rows.sums
        keys = 1 + self._rng.random(len(centre))
        np.minimum.at(keys, self._variables, self._rng.random(len(sums))[sums.owners])
        return keys

    def _connected(self, centre: Values, size: int) -> Array:
        """By distance from a literal that the model pays for, over a random part of the rows."""
        sums, costly = self._program.rows.sums, self._program.objective.literals
        paid = costly[truth(costly, centre)]
        reached = np.zeros(len(centre), dtype=bool)
        keys = self._rng.random(len(centre))
        for _ in range(30):
            before = reached.sum()
            if reached[: self._program.inputs + 1].sum() >= size:
                break
            touched = sums.per_row(reached[self._variables], np.logical_or) & (self._rng.random(len(sums)) < 0.5)
            reached[self._variables[touched[sums.owners]]] = True
            if reached.sum() == before and len(paid):
                reached[abs(self._rng.choice(paid))] = True
            keys += ~reached
        return keys
