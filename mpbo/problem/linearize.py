"""From a problem as read to a linear program: products, `!=` and soft constraints get helper variables.

Helpers follow the user's variables in this order: products, relaxations, sides of `!=`.
"""

from collections.abc import Iterator

import numpy as np

from mpbo.problem.integers import Array, Values
from mpbo.problem.model import Problem, Relation
from mpbo.problem.program import Objective, Program, Rows
from mpbo.problem.sums import Sums


def linearize(problem: Problem) -> Program:
    constraints = problem.constraints
    sums, constants = constraints.sums.merged()
    bounds = constraints.bounds - constants
    relaxed, different = _needs_helper(problem)
    last_product = len(problem.names) + len(problem.products)
    relaxations = last_product + np.cumsum(relaxed)

    low = np.where(constraints.relations == Relation.AT_MOST, 0, bounds)
    high = np.where(constraints.relations == Relation.AT_LEAST, sums.totals, bounds)
    parts = [Rows(sums, low, high).select(~constraints.soft & ~different), *_product_rows(problem)]

    if relaxed.any() or different.any():
        choices = last_product + relaxed.sum() + np.cumsum(different)
        helpers = (relaxed, relaxations), (different, choices)
        parts += _helped_rows(sums, constraints.relations, bounds, *helpers)
    variables = last_product + int(relaxed.sum() + different.sum())
    return Program(variables, Rows.stack(parts), _objective(problem, relaxed, relaxations), len(problem.names))


def _helped_rows(
    sums: Sums, relations: Array, bounds: Array, relaxing: tuple[Values, Array], choosing: tuple[Values, Array]
) -> Iterator[Rows]:
    """A row with a helper is stated one side at a time. For `!=`, the choice says which side is off."""
    (relaxed, relaxations), (different, choices) = relaxing, choosing
    has_lower = (relaxed | different) & (relations != Relation.AT_MOST)
    has_upper = (relaxed | different) & (relations != Relation.AT_LEAST)
    for present, flipped, choice in ((has_lower, False, -choices), (has_upper, True, choices)):
        degrees = (sums.totals - bounds if flipped else bounds) + different
        present = present & (degrees > 0)
        side, degrees = sums.select(present).negate(np.full(present.sum(), flipped)), degrees[present]
        for used, helpers in ((relaxed, relaxations), (different, choice)):
            side = side.extend(degrees * used[present], np.where(used, helpers, 1)[present])
        yield Rows.at_least(side, degrees)


def lift(problem: Problem, values: Values) -> Values:
    """Gives each helper its cheapest right value, so that the program's objective is the true cost."""
    values = problem.with_products(values)
    relaxed, different = _needs_helper(problem)
    if not relaxed.any() and not different.any():
        return values
    totals = problem.constraints.sums.evaluate(values)
    violated, above = ~problem.constraints.hold_at(totals), totals > problem.constraints.bounds
    return np.concatenate([values, violated[relaxed], above[different]])


def _needs_helper(problem: Problem) -> tuple[Values, Values]:
    """Which constraints get a relaxation variable, and which a choice of side."""
    constraints = problem.constraints
    relaxed = constraints.soft & (constraints.sums.lengths > 1)
    return relaxed, (constraints.relations == Relation.DIFFERENT) & (relaxed | ~constraints.soft)


def _product_rows(problem: Problem) -> list[Rows]:
    factors = problem.products
    products = len(problem.names) + 1 + np.arange(len(factors))
    ones = np.ones(len(factors.literals), dtype=np.int64)
    each_factor = Sums(ones, factors.literals, ones).extend(ones, -products[factors.owners])
    all_factors = Sums(factors.lengths, -factors.literals, ones).extend(np.ones_like(products), products)
    return [Rows.at_least(each_factor, ones), Rows.at_least(all_factors, np.ones_like(products))]


def _objective(problem: Problem, relaxed: Values, relaxations: Array) -> Objective:
    """A soft constraint over one literal, or none, is charged on that literal directly."""
    constraints, offset = problem.constraints, problem.sign * problem.constant
    literals, charges = problem.objective.literals, problem.sign * problem.objective.coefficients
    if constraints.soft.any():
        sums, weights = constraints.sums, constraints.weights
        direct = constraints.soft & ~relaxed
        if_false = weights * (direct & ~constraints.hold_at(np.zeros(len(sums), dtype=np.int64)))
        if_true = weights * (direct & ~constraints.hold_at(sums.totals))
        unit = direct & (sums.lengths == 1)
        literals = np.concatenate([literals, relaxations[relaxed], sums.literals[sums.starts[:-1][unit]]])
        charges = np.concatenate([charges, weights[relaxed], (if_true - if_false)[unit]])
        offset += int(if_false.sum())
    return Objective.of(literals, charges, offset)
