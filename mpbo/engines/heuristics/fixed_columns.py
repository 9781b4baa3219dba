"""Neighbourhoods that fix whole integer columns. Some fixed bits of a flow or a start time are only in the way."""

import random

import numpy as np

from mpbo.common.tuning import Tuning
from mpbo.engines.heuristics.neighbourhoods import Neighbourhoods
from mpbo.engines.mip.backend import Matrix
from mpbo.engines.mip.columns import InColumns
from mpbo.problem.integers import Array, Values
from mpbo.problem.sums import Sums


class FixedColumns:
    """To the choice of a neighbourhood, a column is true where it is above its lower bound."""

    def __init__(self, form: InColumns, inputs: int, rng: random.Random, tuning: Tuning) -> None:
        divisor = form.divisor(form.weights)
        form.aim([weight // divisor for weight in form.weights])
        self.form, matrix = form, form.matrix()
        self._matrix, self._lower = matrix, np.append(0, matrix.lower)
        sums = Sums(np.diff(matrix.starts), matrix.columns.astype(np.int64) + 1, matrix.entries.astype(np.int64))
        costly = ((np.arange(len(matrix.costs)) + 1) * np.sign(matrix.costs).astype(np.int64))[matrix.costs != 0]
        spans = np.append(0, (matrix.upper - matrix.lower) * matrix.is_integer)
        spans[inputs + 1 :] = 0
        # Where there are 0-1 columns, the wide ones mostly follow from them.
        masks = {one.tobytes(): one for one in (spans == 1, spans > 0) if one.any()}
        self.families = [Neighbourhoods(sums, costly, mask, rng, tuning) for mask in masks.values()]

    def truths(self, centre: Array) -> Values:
        return centre > self._lower

    def part(self, fixed: Array, centre: Array) -> Matrix:
        is_fixed = np.zeros(len(centre), dtype=bool)
        is_fixed[np.abs(fixed)] = True
        return self._matrix.fixing(is_fixed[1:], centre[1:])
