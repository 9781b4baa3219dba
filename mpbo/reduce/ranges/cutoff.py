"""Once a solution is known, no optimum costs more. That row bounds what the others leave open."""

from dataclasses import replace

import numpy as np

from mpbo.problem.integers import Array, exact_array
from mpbo.problem.problem import Constraints, Problem, Relation
from mpbo.reduce.ranges.activity import is_missing


def some_solution(problem: Problem, repeats: bool) -> Array | None:
    """HiGHS proposes it for the exact check. It knows no conditions, so it tries without such rows and with them."""

    own = problem.constraints
    for rows in [own.is_firm, ~own.soft][: 1 + bool(own.conditions.any())]:
        values = _proposal(problem, own.take(np.flatnonzero(rows & (own.relations != Relation.DIFFERENT))), repeats)
        if values is not None and problem.check(values).feasible:
            return values
    return None


def no_worse_than(problem: Problem, values: Array) -> Problem:
    """With a last row on the first objective. Soft rows only add to the cost, so it holds without them."""
    relation = Relation.AT_LEAST if problem.maximize else Relation.AT_MOST
    limit = exact_array([problem.check(values).cost - problem.constants[0]])
    row = Constraints.of(problem.objectives.take(np.array([0])), relation, limit)
    return replace(problem, constraints=problem.constraints + row)


def _proposal(problem: Problem, rows: Constraints, repeats: bool) -> Array | None:
    import highspy

    columns, first = problem.columns, problem.objectives.take(np.array([0]))
    ends = (problem.over_terms(columns.low, 0), -np.inf), (problem.over_terms(columns.high, 1), np.inf)
    try:
        low, high = (np.where(is_missing(own), far, own).astype(float) for own, far in ends)
        costs = np.bincount(first.literals, problem.sign * first.coefficients.astype(float), len(low))
        bounds, entries = rows.bounds.astype(float), rows.sums.coefficients.astype(float)
    except OverflowError:
        return None
    model = (
        *(len(low), len(rows), len(entries), int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0),
        *(costs.astype(float), low, high),
        np.where(rows.relations == Relation.AT_MOST, -np.inf, bounds),
        np.where(rows.relations == Relation.AT_LEAST, np.inf, bounds),
        *(rows.sums.starts.astype(np.int32), rows.sums.literals.astype(np.int32), entries, np.ones(len(low), np.int32)),
    )
    from mpbo.reduce.ranges.proposal import proposed  # few problems need it, and it is slow to load

    found = np.array(proposed(model, repeats)[1 : problem.variables + 1])
    if len(found) < problem.variables or not np.isfinite(found).all():
        return None
    return np.array([0, *map(round, found.tolist())], dtype=object)
