"""The program as local search sees it: a row that one cost alone can switch off is soft, and that cost is no variable.

So a flip knows at once what it pays and saves, as it does in the local searches for MaxSAT.
"""

from typing import TypeVar

import numpy as np

from mpbo import _kernel
from mpbo.common import work
from mpbo.common.work import Clock
from mpbo.problem.integers import Array, Values
from mpbo.problem.program import Program, Rows
from mpbo.problem.renaming import Renaming
from mpbo.problem.sums import Sums

_Search = TypeVar("_Search", _kernel.Walk, _kernel.Annealer)


class Landscape:
    """Its *points* have values for the other variables only."""

    def __init__(self, program: Program, clock: Clock) -> None:
        rows, objective = program.rows, program.objective
        self._clock, self._terms, self._objective = clock, len(rows.sums.literals), objective
        clock.count(work.WALK_LOADED_TERM, self._terms)
        self._switches, owners = _switches(program)
        is_switch, is_soft = np.zeros(program.variables + 1, dtype=bool), np.zeros(len(rows), dtype=bool)
        is_switch[np.abs(self._switches)] = True
        is_soft[owners] = True
        all_paid = np.zeros_like(is_switch)
        all_paid[np.abs(self._switches)] = self._switches > 0
        self._soft_rows, self._renaming = rows.select(is_soft), Renaming.fixing(is_switch, all_paid)
        self.variables = len(self._renaming.sources) - 1
        weights = np.zeros(program.variables + 1, dtype=objective.weights.dtype)
        weights[np.abs(objective.literals)] = objective.weights
        soft = self._without_switches(self._soft_rows.sums)
        costs = self._without_switches(Sums(np.array([len(objective)]), objective.literals, objective.weights))
        hard = rows.select(~is_soft)
        self.matrix = _kernel.WalkMatrix(
            Rows(self._without_switches(hard.sums), hard.low, hard.high),
            Rows(soft, self._soft_rows.low, soft.totals),
            weights[np.abs(self._switches)],
            costs,
            self.variables,
        )

    def begin(self, search: type[_Search], values: Values, below: int, seed: int) -> _Search:
        """It starts at these values, and looks for solutions that cost less than `below`."""
        self._clock.count(work.SCANNED_TERM, self._terms)
        point = self.point(values)
        return search(self.matrix, point, below - 1 - self.cost(point), seed % 2**64)

    def solution(self, point: Values | None) -> Values | None:
        return None if point is None else self.values(point)

    def point(self, values: Values) -> Values:
        return self._renaming.reduce(values)

    def values(self, point: Values) -> Values:
        """With only those switches paid whose rows the point violates."""
        if not len(self._switches):
            return point
        return _kernel.polish(self._soft_rows, self._switches, self._renaming.restore(point))

    def widened(self, numbers: Array) -> Array:
        """From one for each variable of a point to one for each of the program. The switches get 0."""
        return numbers[self._renaming.images]

    def cost(self, point: Values) -> int:
        return self._objective.value(self.values(point))

    def _without_switches(self, sums: Sums) -> Sums:
        if not len(self._switches):
            return sums
        images = self._renaming.images[np.abs(sums.literals)] * np.sign(sums.literals)
        return Sums(sums.lengths, images, sums.coefficients).keep_terms(images != 0)


def _switches(program: Program) -> tuple[Array, Array]:
    """Their literals, and their rows. Each is a cost that has one row, which can hold without it."""
    rows, sums, costly = program.rows, program.rows.sums, program.objective.literals
    lone = np.zeros(program.variables + 1, dtype=np.int64)
    lone[np.abs(costly)] = costly
    variables = np.abs(sums.literals)
    lone[np.bincount(variables, minlength=len(lone)) != 1] = 0
    places = np.flatnonzero(lone[variables] == sums.literals)
    owners = np.searchsorted(sums.starts, places, side="right") - 1
    low, sizes = rows.low[owners], sums.coefficients[places]
    is_switch = ~rows.is_range[owners] & (low > 0) & (sizes >= low) & (sums.totals[owners] - sizes >= low)
    is_alone = np.bincount(owners[is_switch], minlength=len(rows))[owners] == 1
    is_kept = is_switch & is_alone
    return sums.literals[places[is_kept]], owners[is_kept]
