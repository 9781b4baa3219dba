"""`solver="mpbo"`, with the real CPMpy."""

from decimal import Decimal
from itertools import product

import cpmpy as cp
import pytest
from cpmpy.exceptions import NotSupportedError
from cpmpy.expressions.core import Operator
from cpmpy.expressions.globalfunctions import FloatSum
from cpmpy.expressions.utils import argval
from cpmpy.solvers.solver_interface import ExitStatus
from cpmpy.tools.explain import mus

from mpbo import CpmpySolver

CONSTRAINTS = {
    "different": lambda x, y, z, b: cp.AllDifferent(x, y, z + b),
    "reified": lambda x, y, z, b: (b == (x < y)) & ((x == 1) != (z >= 2)),
    "implied table": lambda x, y, z, b: b.implies(cp.Table([x, y], [[0, 1], [2, 2], [9, 0]])) ^ (z == 0),
    "partial element": lambda x, y, z, b: ~(cp.Element([y, 2], x) == z) | b,
    "partial quotient": lambda x, y, z, b: (z // x == y) | (z % (x + 2) == b),
    "functions": lambda x, y, z, b: cp.max(x, y) * z - abs(x) >= cp.min(y, z) * b,
    "intervals": lambda x, y, z, b: cp.NoOverlap([y, z], [x, 2]) == b,
    "resource": lambda x, y, z, b: cp.Cumulative([y, z, 1], [x, 2, 1], demand=[2, b + 1, x], capacity=z + 2),
    "resource with ends": lambda x, y, z, b: cp.Cumulative([x, y], [1, 1], [z, 2], 2, 3) == b,
    "decomposed": lambda x, y, z, b: cp.Circuit([x, y, z]) | (cp.NValue([x, y, z]) == b),
    "fractional sides": lambda x, y, z, b: (x >= 0.5) & ~(y < 1.5) | (z == 1.5) | (b == (x + z > 2.5)) & (y != 0.5),
    "fractional weights": lambda x, y, z, b: (Operator("wsum", [[0.5, 1.25], [x, y]]) > z + 0.25) ^ b,
    "fractional functions": lambda x, y, z, b: cp.max(x, z - 0.25) + abs(y - 0.5) <= (x + 0.75) * (z + b),
}


@pytest.mark.parametrize("name", CONSTRAINTS)
def test_all_solutions_are_those_of_enumeration(name):
    variables = cp.intvar(-1, 2, name='"x"'), cp.intvar(0, 2), cp.intvar(0, 2), cp.boolvar()
    constraint, expected, found = CONSTRAINTS[name](*variables), [], []
    for point in product(*(range(one.lb, one.ub + 1) for one in variables)):
        for one, value in zip(variables, point, strict=True):
            one._value = bool(value) if one.is_bool() else value
        expected += [point] * bool(argval(constraint))
    model = cp.Model(constraint)
    count = model.solveAll("mpbo", display=lambda: found.append(tuple(one.value() for one in variables)))
    assert (count, sorted(found), model.status().exitstatus) == (len(expected), expected, ExitStatus.OPTIMAL)


def test_one_solver_answers_many_questions():
    x, (low, high, other) = cp.intvar(0, 5, shape=2), cp.boolvar(shape=3)
    solver = CpmpySolver(cp.Model(low.implies(cp.sum(x) <= 3), (~high).implies(x[0] >= 4), other | low), workers=1)
    assert not solver.solve(assumptions=[low, ~high])
    assert (sorted(map(str, solver.get_core())), x[0].value()) == (sorted([str(low), str(~high)]), None)
    solver.maximize(x[0] * x[1])
    solver.solution_hint([*x, ~low], [1, 1, False])
    assert solver.solve(assumptions=[low]) and solver.objective_value() == 2
    assert solver.solveAll(assumptions=[low, other]) == 2
    assert (solver.solveAll(solution_limit=1), solver.status().exitstatus) == (1, ExitStatus.FEASIBLE)
    solver += x[0] != x[1]
    assert solver.solve() and (solver.objective_value(), solver.status().exitstatus) == (20, ExitStatus.OPTIMAL)


def test_an_objective_in_floats():
    x, b = cp.intvar(0, 3, shape=2), cp.boolvar()
    solver = CpmpySolver(cp.Model(cp.sum(x) + b <= 4), workers=1)
    solver.maximize(FloatSum([1 / 3, 1.25, -1 / 3], [*x, ~b], 0.5))
    solver.solution_hint(x, [0.9999999999997, 3.0])
    assert solver.solve() and solver.result.cost == Decimal("4.25") and solver.solveAll() == 2


def test_a_fraction_in_what_cpmpy_decomposes_is_refused():
    x, y = cp.intvar(0, 3, shape=2)
    for constraint in ((x + 0.5) // 2 == y, cp.NValue([x + 0.5, y]) == 1, cp.Element([x, y], x + 0.5) == 1):
        with pytest.raises(NotSupportedError, match="only integers"):
            CpmpySolver(cp.Model(constraint))


def test_cpmpys_tools_find_it_by_name():
    x = cp.intvar(0, 2, shape=3)
    rules = [cp.AllDifferent(x), x[0] <= 1, cp.sum(x) == 4]
    assert sorted(map(str, mus(rules, solver="mpbo"))) == sorted(map(str, rules[::2]))
