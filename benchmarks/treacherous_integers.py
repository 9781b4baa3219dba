"""Tiny programs in general integers, of the kinds that break MIP solvers, with solutions found by enumeration.

Narrow columns are enumerated in full. Of a wide one only some values are tried, so there a claim is known to be false
if it passes one of those solutions, or one that any of the solvers has found.
"""

import math
import random
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from benchmarks.treacherous import FAMILIES, Puzzle, Row, costs_beside, mutate, narrow
from mpbo.engines.mip.backend import Matrix
from mpbo.engines.mip.safety import (
    LARGEST_COEFFICIENT,
    LARGEST_COST,
    LARGEST_NARROW_VALUE,
    LARGEST_SIDE,
    LARGEST_TOTAL,
    LARGEST_VALUE,
    resolves_units,
)
from mpbo.problem.integers import Array

MOST_POINTS = 50_000


class Column(NamedTuple):
    low: int
    high: int
    planted: int
    is_implied: bool = False


@dataclass(frozen=True)
class IntegerPuzzle:
    rows: Puzzle
    columns: list[Column]

    def __str__(self) -> str:
        """As an LP file."""
        costs, *rows = (line.removesuffix(";") for line in str(self.rows).removeprefix("min: ").splitlines())
        bounds = [f"{one.low} <= x{number} <= {one.high}" for number, one in enumerate(self.columns, 1)]
        integers = [f"x{number}" for number, one in enumerate(self.columns, 1) if not one.is_implied]
        return "\n".join(["Minimize", costs, "Subject To", *rows, "Bounds", *bounds, "General", *integers, "End", ""])

    @property
    def is_safe(self) -> bool:
        """Otherwise no solver would be given these columns."""
        sizes = np.abs([self.rows.costs, *(row for row, _, _ in self.rows.constraints)])
        totals = sizes @ [max(-one.low, one.high) for one in self.columns]
        return bool(totals.max() <= LARGEST_TOTAL and sizes[1:].max() <= LARGEST_COEFFICIENT)

    def matrix(self) -> Matrix:
        rows, relations, sides = (np.array(one) for one in zip(*self.rows.constraints, strict=True))
        signs = np.where(relations == "<=", -1.0, 1.0)
        owners, columns = np.nonzero(rows := rows * signs[:, None])
        lower, upper, _, is_implied = np.array(self.columns, dtype=float).T.copy()
        terms = np.searchsorted(owners, np.arange(len(rows) + 1)), columns.astype(np.int32), rows[owners, columns]
        low, costs = sides * signs, np.array(self.rows.costs, dtype=float)
        return Matrix(*terms, low, np.where(relations == "=", low, np.inf), costs, 0.0, lower, upper, is_implied == 0)

    def enumerated(self) -> tuple[Array, Array]:
        tried = [_tried(one) for one in self.columns]
        while math.prod(map(len, tried)) > MOST_POINTS:
            max(tried, key=len).pop()
        return self.solutions_among(np.stack(np.meshgrid(*tried), axis=-1).reshape(-1, len(tried)))

    def solutions_among(self, points: Array) -> tuple[Array, Array]:
        """With their costs, in exact integers."""
        low, high, *_ = np.array(self.columns).T
        points = points[((low <= points) & (points <= high)).all(axis=1)]
        for row, relation, side in self.rows.constraints:
            points = points[{">=": np.greater_equal, "<=": np.less_equal, "=": np.equal}[relation](points @ row, side)]
        return points, points @ self.rows.costs

    def mutant(self, rng: random.Random) -> "IntegerPuzzle":
        return replace(self, rows=mutate(self.rows, rng))


def draw_integers(rng: random.Random) -> IntegerPuzzle:
    """Most are within the limits on numbers, and many at their edge."""
    while True:
        puzzle = rng.choice((_narrow, _narrow, _wide, _wide, _wide, _flows, _starts))(rng)
        if puzzle.is_safe and (resolves_units(puzzle.matrix()) or rng.random() < 0.2):
            return puzzle


def _tried(column: Column) -> list[int]:
    low, high, planted, _ = column
    near = (planted + step for distance in range(12) for step in (distance, -distance))
    return [one for one in dict.fromkeys([planted, low, high, *near]) if low <= one <= high]


def _column(rng: random.Random, span: int) -> Column:
    low = rng.choice((0, 0, 0, -rng.randint(0, span)))
    return Column(low, low + span, low + rng.choice((0, span, rng.randint(0, span), rng.randint(0, span))))


def _planted(rng: random.Random, columns: list[Column], rows: list[tuple[Row, str]], scale: int) -> IntegerPuzzle:
    witness = [one.planted for one in columns]
    constraints = [narrow(rng, row, relation, witness, scale) for row, relation in rows]
    costs = costs_beside(rng, len(columns), rows[0][0])
    if rng.random() < 0.1:
        costs[rng.randrange(len(costs))] = rng.randint(1, LARGEST_COST)
    return IntegerPuzzle(Puzzle(costs, constraints), columns)


def _narrow(rng: random.Random) -> IntegerPuzzle:
    size, scale = rng.randint(6, 8), rng.choice((10, 100, 100, 1000, 10**4, 10**5))
    while math.prod(spans := [rng.choice((2, 2, 3, 3, 4, 6, 12)) for _ in range(size)]) > MOST_POINTS or max(spans) < 3:
        pass
    return _planted(rng, [_column(rng, one - 1) for one in spans], rng.choice(FAMILIES)(rng, size, scale), scale)


def _wide(rng: random.Random) -> IntegerPuzzle:
    size, scale, wide = rng.randint(6, 8), rng.choice((10, 10, 100, 100, 1000, 10**4)), rng.randint(1, 4)
    edge = min(rng.choice((LARGEST_NARROW_VALUE, LARGEST_NARROW_VALUE, LARGEST_VALUE)), LARGEST_SIDE // (scale * wide))
    spans = [rng.choice((30, edge // 10, edge, edge, edge, 30 * edge))] * wide + [
        rng.choice((1, 1, 3, 10)) for _ in range(size)
    ]
    columns = [_column(rng, span) for span in rng.sample(spans[:size], size)]
    return _planted(rng, columns, rng.choice(FAMILIES)(rng, size, scale), scale)


def _flows(rng: random.Random) -> IntegerPuzzle:
    """A network with fixed charges, in which some flows are a millionth of their big-M."""
    nodes, arcs, most, is_implied = rng.randint(3, 5), rng.randint(5, 8), _big_m(rng), rng.random() < 0.7
    ends = [rng.sample(range(nodes), 2) for _ in range(arcs)]
    flows = [rng.choice((0, 1, 2, rng.randint(0, most), most - rng.randint(0, 2))) for _ in ends]
    rows = [[(node == head) - (node == tail) for tail, head in ends] + [0] * arcs for node in range(nodes)]
    balances = [(row, rng.choice(("=", "=", ">=")), int(np.dot(row[:arcs], flows))) for row in rows if any(row)]
    links = [(_row(2 * arcs, {arc: 1, arcs + arc: -most}), "<=", 0) for arc in range(arcs)]
    charge = rng.choice((10, 1000, 10**5, LARGEST_COST))
    costs = [rng.randint(0, 9) for _ in ends] + [charge - rng.randint(0, rng.choice((4, charge))) for _ in ends]
    columns = [Column(0, most, flow, is_implied) for flow in flows] + [Column(0, 1, int(flow > 0)) for flow in flows]
    return IntegerPuzzle(Puzzle(costs, balances + links), columns)


def _starts(rng: random.Random) -> IntegerPuzzle:
    """Jobs on one machine, with near ties in their lengths, and an order for each pair by big-M."""
    jobs, horizon, is_implied = rng.randint(3, 4), _big_m(rng), rng.random() < 0.7
    lengths = [rng.choice((1, 2, horizon // 8, horizon // 8 + 1, rng.randint(1, horizon // 8))) for _ in range(jobs)]
    starts = np.cumsum([0, *lengths]).tolist()
    pairs = [(one, other) for other in range(jobs) for one in range(other)]
    size, rows = jobs + len(pairs), []
    for order, (one, other) in enumerate(pairs, jobs):
        rows.append((_row(size, {other: 1, one: -1, order: -horizon}), ">=", lengths[one] - horizon))
        rows.append((_row(size, {one: 1, other: -1, order: horizon}), ">=", lengths[other]))
    rows += [(_row(size, {job: 1}), ">=", max(0, starts[job] - rng.randint(0, horizon // 4))) for job in range(jobs)]
    costs = [rng.randint(1, 20) for _ in range(jobs)] + [rng.choice((0, 0, rng.randint(-9, 9))) for _ in pairs]
    columns = [Column(0, horizon * 3 // 4, start, is_implied) for start in starts[:jobs]]
    return IntegerPuzzle(Puzzle(costs, rows), columns + [Column(0, 1, 1)] * len(pairs))


def _big_m(rng: random.Random) -> int:
    return rng.choice((20, 1000, LARGEST_NARROW_VALUE, 10**5, LARGEST_COEFFICIENT))


def _row(size: int, terms: dict[int, int]) -> Row:
    return [terms.get(column, 0) for column in range(size)]
