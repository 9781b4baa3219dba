"""A `Solver` of PySAT's formulas, beside PySAT's own solvers."""

import random

import pytest
from pysat.examples.rc2 import RC2
from pysat.formula import CNF, WCNF, CNFPlus
from pysat.solvers import Minicard

import mpbo


def clauses(rng, count, variables=8):
    return [[one * rng.choice((1, -1)) for one in rng.sample(range(1, variables + 1), 3)] for _ in range(count)]


def literals(result):
    return [number if value else -number for number, value in sorted(result.model.items())]


def test_clauses_assumptions_and_cores_are_integers():
    for seed in range(10):
        rng, formula = random.Random(seed), CNFPlus()
        formula.extend(clauses(rng, 12))
        formula.append([[1, -2, 3, 4, 8], 2], is_atmost=True)
        ours, theirs = mpbo.Solver(formula), Minicard(formula)
        for clause in clauses(rng, 20, 10):
            ours.add(clause)
            theirs.add_clause(clause)
            assumed = clauses(rng, 1, 10)[0]
            result = ours.solve(assume=assumed)
            assert (result.model is not None) == theirs.solve(assumed)
            if result.model is None:
                assert set(result.core) <= set(assumed) and not theirs.solve(list(result.core))
            else:
                assert set(assumed) <= set(literals(result)) and theirs.solve(literals(result))


def test_the_best_models_come_as_from_rc2():
    rng, formula = random.Random(1), WCNF()
    formula.extend(clauses(rng, 15))
    formula.extend(clauses(rng, 10), weights=[rng.randint(1, 9) for _ in range(10)])
    solver = mpbo.Solver(formula)
    solver.add([[-1], [2, 3]], weight=4)
    formula.extend([[-1], [2, 3]], weights=[4, 4])
    with RC2(formula) as peer:
        expected = [(peer.cost, model) for model in peer.enumerate()]
    found = [(result.cost, literals(result)) for result in solver.solutions()]
    assert [cost for cost, _ in found] == [cost for cost, _ in expected] and sorted(found) == sorted(expected)
    assert len(list(solver.solutions(over=[1, 2]))) == len({tuple(model[:2]) for _, model in expected})


def test_a_start_an_empty_clause_and_a_zero():
    solver = mpbo.Solver(CNF(from_clauses=[[1, 3]]))
    assert literals(solver.solve(start=[1, -2, 3])) == [1, -2, 3]
    assert solver.solve(assume={1: False, 3: False}).core == ((1, False), (3, False))
    with pytest.raises(mpbo.UsageError, match="0 is no literal"):
        solver.add([1, 0])
    solver.add([])
    assert solver.solve().status == mpbo.Status.UNSATISFIABLE
