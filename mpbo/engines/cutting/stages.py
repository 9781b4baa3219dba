"""Splits an objective with long weights into sums that are minimized in turn, each in short numbers."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mpbo.problem.integers import Array, exact_array
from mpbo.problem.levels import split_levels
from mpbo.problem.program import Objective, Rows
from mpbo.problem.sums import Sums

LONGEST_SUM = 2**24  # an LP still tells its values apart


class Stage(NamedTuple):
    """It adds unit * its sum to f. All later stages together add less than one unit."""

    unit: int
    literals: Array
    weights: Array
    is_last: bool

    def fixed_at(self, value: int) -> Rows:
        side = exact_array([value])
        return Rows(Sums(np.array([len(self.literals)]), self.literals, self.weights), side, side)


def whole(objective: Objective) -> Stage:
    return Stage(1, objective.literals, objective.weights, True)


def stages(objective: Objective) -> Iterator[Stage]:
    if objective.largest - objective.offset <= LONGEST_SUM:
        yield whole(objective)
        return
    levels = _joined(split_levels(objective.weights.tolist()))
    for number, (unit, quotients) in enumerate(levels, 1):
        weights = exact_array(quotients)
        yield Stage(unit, objective.literals[weights > 0], weights[weights > 0], number == len(levels))


def _joined(levels: list[tuple[int, list[int]]]) -> list[tuple[int, list[int]]]:
    """Each stage starts a new solver, so neighbours are joined for as long as their sum stays short."""
    joined = levels[:1]
    for unit, quotients in levels[1:]:
        ratio, rest = divmod(joined[-1][0], unit)
        if not rest and ratio * sum(joined[-1][1]) + sum(quotients) <= LONGEST_SUM:
            joined[-1] = unit, [ratio * high + low for high, low in zip(joined[-1][1], quotients, strict=True)]
        else:
            joined.append((unit, quotients))
    return joined
