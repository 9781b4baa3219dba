"""Bucket elimination (Dechter, 1999). Its time is known beforehand, and grows with the width of the order alone."""

import random
import time
from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mpbo.engines.base import Engine
from mpbo.engines.elimination.order import Order, least_fill, neighbours_in
from mpbo.messages import LowerBound
from mpbo.problem.integers import Array, Values

WIDEST, WIDEST_TRIED = 26, 30  # neighbours; an order of up to the second gives hope for a better one
BIG_NUMBERS_COST = 6  # in width
MOST_ENTRIES, SECONDS_PER_ENTRY = 2**32, 2e-9
PATIENCE = 0.3  # seconds of looking for an order


class Table(NamedTuple):
    scope: list[int]  # the variable of each axis, in the order of elimination
    costs: Array


class EliminationEngine(Engine):
    """A cost of `_ceiling` stands for no model. No sum of two costs overflows."""

    def run(self) -> None:
        sums, objective = self.program.rows.sums, self.program.objective
        self._ceiling = objective.largest - objective.offset + 1
        self._type = np.min_scalar_type(2 * self._ceiling)
        widest = WIDEST - BIG_NUMBERS_COST * (self._type.hasobject or sums.coefficients.dtype.hasobject)
        if sums.lengths.max(initial=0) <= widest and (order := self._find_order(widest)):
            least, values = self._solve(order.variables)
            if least < self._ceiling:
                self.report(values)
            self.port.send(LowerBound(objective.offset + least))

    def _find_order(self, widest: int) -> Order | None:
        """Looks for as long as the best so far would take to work off."""
        sums, rng, began = self.program.rows.sums, random.Random(self.spec.seed), time.process_time()
        variables = np.abs(sums.literals).tolist()
        graph = neighbours_in([variables[start:end] for start, end in pairwise(sums.starts)], self.program.variables)
        best = least_fill(graph, WIDEST_TRIED, rng, began + PATIENCE)
        while best and time.process_time() - began < min(PATIENCE, SECONDS_PER_ENTRY * best.entries):
            if (order := least_fill(graph, best.width, rng, began + PATIENCE)) and order.entries < best.entries:
                best = order
        return best if best and best.width <= widest and best.entries <= MOST_ENTRIES else None

    def _solve(self, order: list[int]) -> tuple[int, Values]:
        places = {variable: place for place, variable in enumerate(order)}
        rows, objective = self.program.rows, self.program.objective
        buckets: defaultdict[int, list[Table]] = defaultdict(list)
        for weight, literal in objective.terms():
            buckets[abs(literal)].append(Table([abs(literal)], _by_value(weight, literal, self._type)))
        rows_of = defaultdict(list)
        for row in range(len(rows)):
            terms = sorted(rows.sums.terms(row), key=lambda term: places[abs(term[1])])
            rows_of[abs(terms[0][1])].append((terms, rows.low[row], rows.high[row]))
        least, choices = 0, []
        for variable in order:
            tables = buckets.pop(variable, []) + [self._row_table(*row) for row in rows_of[variable]]
            scope = sorted({variable}.union(*(table.scope for table in tables)), key=places.__getitem__)
            costs = self._joined(tables, scope).reshape(2, -1)
            choices.append((scope, np.packbits(costs[1] < costs[0], bitorder="little")))
            if len(scope) > 1:
                buckets[scope[1]].append(Table(scope[1:], np.minimum(costs[0], costs[1])))
            else:
                least += int(costs.min())
        values = np.zeros(self.program.variables + 1, dtype=bool)
        for (variable, *later), bits in reversed(choices):
            entry = sum(int(values[one]) << place for place, one in enumerate(reversed(later)))
            values[variable] = bits[entry >> 3] >> (entry & 7) & 1
        return min(least, self._ceiling), values

    def _row_table(self, terms: list[tuple[int, int]], low: int, high: int) -> Table:
        totals = np.zeros(1, dtype=self.program.rows.sums.coefficients.dtype)
        for coefficient, literal in terms:
            totals = np.add.outer(totals, _by_value(coefficient, literal, totals.dtype)).ravel()
        costs = np.zeros(len(totals), dtype=self._type)
        costs[(totals < low) | (totals > high)] = self._ceiling
        return Table([abs(literal) for _, literal in terms], costs)

    def _joined(self, tables: list[Table], scope: list[int]) -> Array:
        """The small ones first, while their sum is small too."""
        costs = np.zeros([2] + [1] * (len(scope) - 1), dtype=self._type)
        for table in sorted(tables, key=lambda table: len(table.scope)):
            costs = costs + table.costs.reshape([1 + (variable in table.scope) for variable in scope])
            np.minimum(costs, self._ceiling, out=costs)
        return costs


def _by_value(weight: int, literal: int, kind: np.dtype) -> Array:
    return np.array([0, weight] if literal > 0 else [weight, 0], dtype=kind)
