"""Picks the literals of a solution that a neighbourhood keeps."""

import random
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mpbo._kernel import Incidence
from mpbo.common.tuning import Tuning
from mpbo.engines.heuristics.fractional import Fractional
from mpbo.problem.integers import Array, Values, truth
from mpbo.problem.program import Program
from mpbo.problem.sums import Sums

# From the centre, the fixable variables, and how many of them to select.
Selection = Callable[["Neighbourhoods", Values, Values, int], Values]
Fixable = Callable[["Neighbourhoods", Values], Values]


class Pool(NamedTuple):
    """The variables that may be fixed. The others are free unless these imply them."""

    family: "Neighbourhoods"
    fixable: Fixable

    def fixed(self, select: Selection, share: float, centre: Values) -> Array:
        """Literals of the centre. The selection is of those that stay free, and is this share of the pool."""
        fixable = self.fixable(self.family, centre)
        if not fixable.any():
            return np.zeros(0, dtype=np.int64)
        size = max(2, int(share * np.count_nonzero(fixable)))
        variables = np.flatnonzero(fixable & ~select(self.family, centre, fixable, size))
        return np.where(centre[variables], variables, -variables)


class Neighbourhoods:
    def __init__(self, sums: Sums, costly: Array, inputs: Values, rng: random.Random, tuning: Tuning) -> None:
        """Only the `inputs` are ever fixed."""
        self._costly, self._inputs = costly, inputs
        self._tuning, self._rng = tuning.lns, np.random.default_rng(rng.getrandbits(32))
        self.guide: Fractional | None = None
        self._incidence = Incidence(sums, len(inputs) - 1, rng.getrandbits(32))
        # Where the costs are slacks or products, they must be free to follow.
        costless = self._inputs.copy()
        costless[np.abs(costly)] = False
        self._deciding = costless if costless.sum() >= self._tuning.least_costless * inputs.sum() else self._inputs

    @staticmethod
    def of(program: Program, rng: random.Random, tuning: Tuning) -> "Neighbourhoods":
        inputs = np.arange(program.variables + 1) <= program.inputs  # helpers would pin the user's variables
        inputs[0] = False
        return Neighbourhoods(program.rows.sums, program.objective.literals, inputs, rng, tuning)

    def _any(self, centre: Values) -> Values:
        return self._deciding

    def _true(self, centre: Values) -> Values:
        """Where rows choose one of many, a false variable that is fixed blocks a choice for no reason."""
        return centre & self._deciding

    def _false(self, centre: Values) -> Values:
        return ~centre & self._inputs

    def _unpaid(self, centre: Values) -> Values:
        """Where most variables are defined by others, only the costs that the solution avoids are safe to fix."""
        costly, unpaid = self._costly, np.zeros_like(centre)
        unpaid[np.abs(costly)] = ~truth(costly, centre)
        return unpaid

    def _numbered(self, centre: Values, fixable: Values, size: int) -> Values:
        """A few ranges of numbers, since modellers number in a row what belongs together."""
        variables, ranges, chosen = np.flatnonzero(fixable), self._rng.integers(1, 4), np.zeros_like(centre)
        places = self._rng.integers(len(variables), size=(ranges, 1)) + np.arange(size // ranges + 1)
        chosen[variables[places % len(variables)]] = True
        return chosen

    def _scattered(self, centre: Values, fixable: Values, size: int) -> Values:
        chosen = np.zeros_like(centre)
        variables = np.flatnonzero(fixable)
        chosen[self._rng.choice(variables, min(size, len(variables)), replace=False)] = True
        return chosen

    def _relaxed(self, centre: Values, fixable: Values, size: int) -> Values:
        """RINS (Danna et al., 2005): where the relaxation differs from the centre, and where it hardly cares."""
        variables, chosen = np.flatnonzero(fixable), np.zeros_like(centre)
        assert self.guide is not None
        point, reduced_costs = self.guide.solution()
        reduced_costs += reduced_costs.mean() / 1e3
        distances, noise = np.abs(point - centre)[variables], self._rng.random(len(variables))
        keys = np.where(distances > 1e-3, -distances * noise, reduced_costs[variables] * (0.5 + noise))
        chosen[variables[np.argpartition(keys, min(size, len(keys) - 1))[:size]]] = True
        return chosen

    def _connected(self, centre: Values, fixable: Values, size: int) -> Values:
        """Along the rows, from a few literals that the solution pays for."""
        costly = self._costly
        paid = np.abs(costly[truth(costly, centre)])
        starts = self._rng.choice(paid if len(paid) else np.flatnonzero(fixable), size)
        seeds, choices = self._rng.integers(1, (4, 5)).tolist()
        return self._incidence.grow(starts, seeds, fixable, size, choices)


# Each with its hope.
SELECTIONS: dict[str, tuple[Selection, float]] = {
    "numbered": (Neighbourhoods._numbered, 1.1),
    "connected": (Neighbourhoods._connected, 1),
    "scattered": (Neighbourhoods._scattered, 1),
}
GUIDED: dict[str, tuple[Selection, float]] = {"relaxed": (Neighbourhoods._relaxed, 1.5)}
FIXABLES: dict[str, tuple[Fixable, float]] = {
    "true": (Neighbourhoods._true, 1.2),
    "any": (Neighbourhoods._any, 0.9),
    "false": (Neighbourhoods._false, 0.5),
    "unpaid": (Neighbourhoods._unpaid, 0.5),
}
