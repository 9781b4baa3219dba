"""Frees some integers of a solution. The others keep their order and their resources, but may shift.

Only Booleans are fixed, so a neighbourhood of a schedule is a partial order (Godard, Laborie and Nuijten, 2005).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mpbo.common.tuning import Tuning
from mpbo.engines.lcg.model import Model
from mpbo.problem.integers import Array, Values


@dataclass
class Kind:
    select: Callable[["Neighbourhoods", Array, int], Array]  # so many integers, given the centre
    share: float  # of the integers


class Neighbourhoods:
    def __init__(self, model: Model, tuning: Tuning, seed: int) -> None:
        self._tuning, self._rng = tuning.lcg, np.random.default_rng(seed)
        self._rows, self._starts, self._is_boolean = model.switched, model.starts, model.integers.is_binary
        selections = [select for copies in tuning.kept("neighbourhood", NEIGHBOURHOODS) for select in copies]
        self.kinds = [Kind(select, self._tuning.first_share) for select in selections if len(self._starts)]

    def choose(self) -> Kind:
        return self.kinds[self._rng.integers(len(self.kinds))]

    def free(self, kind: Kind, centre: Array) -> Values:
        is_free = np.zeros_like(self._is_boolean)
        is_free[kind.select(self, centre, max(2, round(kind.share * len(self._starts))))] = True
        return is_free

    def assumptions(self, is_free: Values, centre: Array) -> tuple[Array, Array]:
        """A Boolean is free if it meets a free integer wherever it meets integers at all."""
        rows = self._rows
        is_fixed = self._columns_of(~rows.per_row(is_free[rows.literals], np.logical_or))
        fixed = np.flatnonzero(is_fixed & self._is_boolean)
        return np.where(centre[fixed], fixed, -fixed), centre[fixed]

    def adapt(self, kind: Kind, is_solved: bool) -> None:
        growth = self._tuning.share_growth
        kind.share = min(1.0, max(1 / len(self._starts), kind.share * (growth if is_solved else 1 / growth)))

    def _columns_of(self, rows: Values) -> Values:
        found = np.zeros_like(self._is_boolean)
        found[self._rows.literals[rows[self._rows.owners]]] = True
        return found

    def _window(self, centre: Array, size: int) -> Array:
        """Those with nearby values, such as the tasks of one period."""
        first = int(self._rng.integers(len(self._starts) + 1)) - size // 2
        first = max(0, min(first, len(self._starts) - size))
        return self._starts[np.argsort(centre[self._starts])[first : first + size]]

    def _numbered(self, centre: Array, size: int) -> Array:
        """A few ranges of numbers, such as the tasks of some jobs."""
        ranges = self._rng.integers(1, 4)
        places = self._rng.integers(len(self._starts), size=(ranges, 1)) + np.arange(size // ranges + 1)
        return self._starts[places.ravel() % len(self._starts)]

    def _competing(self, centre: Array, size: int) -> Array:
        """Those that share a row with a few others, such as the tasks of some machines."""
        rows, ranks = self._rows, np.full(len(self._is_boolean), np.inf)
        ranks[self._starts] = self._rng.random(len(self._starts))
        nearest = ranks.copy()
        np.minimum.at(nearest, rows.literals, rows.per_row(ranks[rows.literals], np.minimum)[rows.owners])
        return self._starts[np.lexsort((centre[self._starts], nearest[self._starts]))[:size]]


NEIGHBOURHOODS = {
    "lcg_window": [Neighbourhoods._window] * 2,  # and so chosen twice as often
    "lcg_numbered": [Neighbourhoods._numbered],
    "lcg_competing": [Neighbourhoods._competing],
}
