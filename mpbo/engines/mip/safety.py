"""What a floating-point solver may be given, and how far its bounds are believed (soundness rule 6).

A solver only ever sees numerically safe input. Whatever is larger is first rounded, in exact
integers, to a safe relaxation: no solution is lost, so a bound of the relaxation is a bound of the problem.
"""

import math

import numpy as np

from mpbo.engines.mip.backend import Matrix
from mpbo.problem.integers import Array, exact_array
from mpbo.problem.program import Rows

# The solvers take a variable within 1e-6 of an integer for that integer. That moves a term by at most 0.13 of a unit
# in a row, and by 0.26 in the objective.
LARGEST_COEFFICIENT = 2**17
LARGEST_WEIGHT = 2**18
# With integer columns a rounded weight is wrong for each step of its column, so weights stay as they are up to here.
LARGEST_COST = 2**26
LARGEST_TOTAL = 2**36  # doubles then hold every sum exactly, with 17 bits to spare
ROW_TOLERANCE = 1e-7  # SCIP's, which is relative to the row's side
LARGEST_SIDE = 2**22  # up to here, that tolerance is less than half a unit
# Two ratios a/b and c/d can differ by as little as 1/(b d), and the solvers take less than 1e-9 for zero.
LARGEST_PRODUCT = 2**28
# Of a column. The tolerances on its bounds and rows are relative, and SCIP has erred on values near the second limit.
LARGEST_NARROW_VALUE, LARGEST_VALUE = 2**12, 2**17
ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE = 0.01, 1e-9  # taken off every bound


def safe_rows(rows: Rows) -> Rows:
    """Divides each unsafe side by a power of two and rounds up, which is a Chvátal-Gomory cut of it."""
    unsafe = _divisors(rows) > 1
    if not unsafe.any():
        return rows
    sides = rows.select(unsafe).sides()
    divisors = _divisors(sides)
    sums = sides.sums.weighted(exact_array(-(-sides.sums.coefficients // divisors[sides.sums.owners])))
    return Rows.stack([rows.select(~unsafe), Rows(sums, -(-sides.low // divisors), sums.totals)])


def safe_divisor(weights: list[int]) -> int:
    """Weights divided by this, and rounded down, are a safe objective."""
    return power_of_two(max(-(-max(weights, default=0) // LARGEST_WEIGHT), -(-sum(weights) // LARGEST_TOTAL)))


def resolves_units(matrix: Matrix) -> bool:
    """Whether the tolerances tell apart a row that misses by a unit, and rows or costs that are nearly parallel."""
    entry, cost = np.abs(matrix.entries).max(initial=0), np.abs(matrix.costs).max(initial=0)
    sides = np.concatenate([matrix.low, matrix.high[np.isfinite(matrix.high)]])
    if not matrix.is_boolean:  # presolve moves terms to the side, so a row's whole total counts as one
        reach = _reach(matrix)
        if cost > LARGEST_WEIGHT or reach.max() > LARGEST_VALUE:
            return False
        owners = np.repeat(np.arange(len(matrix.low)), np.diff(matrix.starts))
        sides = np.append(sides, np.bincount(owners, np.abs(matrix.entries) * reach[matrix.columns]))
    return bool(np.abs(sides).max(initial=0) <= LARGEST_SIDE and entry * max(entry, cost) <= LARGEST_PRODUCT)


def is_narrow(matrix: Matrix) -> bool:
    return bool(_reach(matrix).max(initial=0) <= LARGEST_NARROW_VALUE)


def round_bound(bound: float) -> int:
    return math.ceil(bound - ABSOLUTE_TOLERANCE - RELATIVE_TOLERANCE * abs(bound))


def _reach(matrix: Matrix) -> Array:
    return np.maximum(-matrix.lower, matrix.upper)


def _divisors(rows: Rows) -> Array:
    largest = rows.sums.per_row(rows.sums.coefficients, np.maximum)
    needed = np.maximum(-(-largest // LARGEST_COEFFICIENT), -(-rows.sums.totals // LARGEST_TOTAL))
    needed[needed > 1] = [power_of_two(int(number)) for number in needed[needed > 1]]
    return needed


def power_of_two(at_least: int) -> int:
    return 1 << max(0, at_least - 1).bit_length()
