"""`cumulative`: its decomposition and its propagator, against enumeration."""

import random
from itertools import product

import pytest
from harness import Bench, listed, need, run, verified

import mpbo
from benchmarks.projects import Project, by_mpbo, holds
from mpbo.formats.solution import Claim
from mpbo.reduce.integer_form import with_integers
from mpbo.reduce.stack import reduced
from mpbo.reduce.step import Keeps, Needs

DOMAINS = {"a": range(2), "n": range(3), "s": range(-1, 3), "t": range(4), "u": range(4)}


def fits(starts, lengths, demands, capacity, present):
    tasks = list(zip(starts, lengths, demands, present, strict=True))
    loads = (
        sum(demand for start, length, demand, on in tasks if on and start <= at < start + length)
        for at in range(-9, 20)
    )
    return max(loads) <= capacity


def random_case(seed):
    """A model, and the cost of each solution."""
    rng, model = random.Random(seed), mpbo.Model()
    variables = {name: model.integer(name, min(own), max(own)) for name, own in DOMAINS.items()}
    menus = (
        ["s", "t", "u", "s", "t", "u", "t + 1", "3 - u", "s + a", "2"],
        ["1", "2", "2", "3", "0", "n", "2 - n", "n + a", "s"],
        ["1", "1", "2", "2", "0", "n", "2 * a", "3 - n"],
        ["True"] * 5 + ["a == 1", "n < 2"],
    )
    statements = []
    for _ in range(rng.randint(1, 2)):
        starts, lengths, demands, present = (f"[{', '.join(rng.choices(menu, k=4))}]" for menu in menus)
        capacity = rng.choice(["2", "3", "3", "4", "n + 1", "4 - t"])
        statements.append(
            (f"f({starts}, {lengths}, {demands}, {capacity}, {present})", rng.choice(["True"] * 4 + ["a == 0"]))
        )
    objective = " + ".join(f"{rng.randint(-3, 5)} * {name}" for name in DOMAINS)
    for statement, condition in statements:
        model.add(eval(statement, variables | {"f": mpbo.cumulative}), only_if=eval(condition, dict(variables)))
    model.minimize(eval(objective, dict(variables)))
    test = compile(" and ".join(f"(not {condition} or {own})" for own, condition in statements), "", "eval")
    points = [dict(zip(DOMAINS, values, strict=True)) for values in product(*DOMAINS.values())]
    return model, {tuple(one.values()): eval(objective, dict(one)) for one in points if eval(test, one | {"f": fits})}


def test_each_solution_comes_once():
    for seed in range(25):
        model, costs = random_case(seed)
        problem = model._problem()
        found = [(tuple(named[name] for name in DOMAINS), cost) for cost, named in listed(problem)]
        assert sorted(found) == sorted(costs.items()), seed
        for point in list(costs)[:2]:
            claim = Claim.of(problem, model._completed(dict(zip(DOMAINS, point, strict=True))))
            assert claim.given.all() and problem.check(claim.values).feasible, seed


def test_whole_resources_give_the_optimum():
    whole = 0
    for seed in range(100, 160):
        model, costs = random_case(seed)
        stack = with_integers(reduced(model._problem(), Needs(Keeps.AN_OPTIMUM)))
        whole += bool(stack.program.integers and stack.program.integers.resources)
        assert Bench(stack, engines="lcg").run()[1] == min(costs.values(), default=None), seed
    assert whole > 40


def test_it_can_be_soft_or_denied():
    model = mpbo.Model()
    starts = model.variables("start", 3, high=3)
    fitting = mpbo.cumulative(starts, [2, 2, 1], [2, 1, 2], 3)
    model.add(fitting, weight=5)
    expected = {own: 5 * (not fits(own, [2, 2, 1], [2, 1, 2], 3, [True] * 3)) for own in product(range(4), repeat=3)}
    assert {tuple(named.values()): cost for cost, named in listed(model._problem())} == expected
    model.add(~fitting)
    assert len(listed(model._problem())) == sum(expected.values()) / 5


def test_a_resource_that_is_taken_back_no_longer_counts():
    solver = mpbo.Solver(model := mpbo.Model())
    starts = model.variables("start", 3, high=9)
    model.minimize(starts.sum())
    added = solver.add(mpbo.cumulative(starts, 2, 1, 1))
    assert mpbo.solve(model, engines="lcg", workers=1).cost == 6
    solver.remove(added)
    assert mpbo.solve(model, engines="lcg", workers=1).cost == 0


def test_the_decomposition_does_not_grow_with_the_horizon_and_has_a_proof(tmp_path):
    def built(scale):
        model = mpbo.Model()
        starts = model.variables("start", 4, high=9 * scale)
        model.add(mpbo.cumulative(starts, [scale * one for one in (2, 3, 1, 2)], [2, 1, 2, 1], 3))
        model.minimize(starts.sum())
        return model

    assert len(built(10)._draft.rows) == len(built(10**6)._draft.rows)
    assert mpbo.solve(built(10**6), workers=1).cost == 10**6 * (cost := mpbo.solve(built(1)).cost)
    need("veripb")
    built(1).write(tmp_path / "model.opb")
    mpbo.solve(built(1), proof=tmp_path / "proof", workers=1)
    run("convert", tmp_path / "model.opb", "-o", tmp_path / "linear.opb")
    assert verified(tmp_path / "linear.opb", tmp_path / "proof") == f"BOUNDS {cost} <= obj <= {cost}"


def test_a_project_is_proved_in_a_farm():
    rng = random.Random(1)
    lengths, demands = (
        [*(rng.randint(1, 9) for _ in range(16)), 0],
        [[rng.randint(0, 6) for _ in range(17)] for _ in range(2)],
    )
    project = Project(lengths, demands, [9, 11], [[min(16, task + rng.randint(1, 6)), 16] for task in range(16)] + [[]])
    starts, is_proved, _ = by_mpbo(project, 100)
    assert is_proved and holds(project, starts)


@pytest.mark.parametrize(("length", "demand", "advice"), [(0.5, 1, "whole numbers"), (1, -1, "not be negative")])
def test_misuse_is_refused(length, demand, advice):
    model = mpbo.Model()
    with pytest.raises(mpbo.UsageError, match=advice):
        model.add(mpbo.cumulative(model.variables("start", 2, high=5), length, demand, 1))
