"""The team's line of cores, against enumeration."""

import random

import pytest
from harness import Bench, program_models, reduce
from pysat.solvers import Solver
from reference import Case

from mpbo.common import messages as m
from mpbo.common.options import Options
from mpbo.encodings.cnf import Cnf
from mpbo.engines.sat.counters import Counters
from mpbo.engines.sat.oll import OllEngine
from mpbo.master.knowledge.cores import CoreLine
from mpbo.master.master import Master

SIZE = 10
FOUR = reduce("min: +2 a +3 b +4 c +5 d ; +1 a +1 b +1 c +1 d >= 2 ;", False)


def covering(seed):
    """Its pairs make exclusive groups, and its longer clauses make cores of counters."""
    rng = random.Random(seed)
    clauses = [rng.sample(range(1, SIZE + 1), rng.choice((2, 3, 3, 4))) for _ in range(rng.choice((15, 40)))]
    costs = [(rng.randint(1, (1, 4, 2**70)[seed % 3]), (one,)) for one in range(1, SIZE + 1)]
    return reduce(Case(SIZE, [([(1, (one,)) for one in clause], ">=", 1) for clause in clauses], costs).text, False)


def cores_of(stack, monkeypatch):
    """Those that an engine finds before it has an optimal solution, which they must therefore keep."""
    moments, listen = [], OllEngine.listen

    def watched(engine, wait=False):
        moments.append((engine.upper, tuple(engine.record.cores) if hasattr(engine, "record") else ()))
        listen(engine, wait)

    with monkeypatch.context() as patch:
        patch.setattr(OllEngine, "listen", watched)
        _, optimum = Bench(stack, engines="core").run()
    return [cores for upper, cores in moments if upper > optimum][-1], optimum


def test_the_rewritten_objective_is_never_above_f_and_is_at_its_bound_only_where_f_is(monkeypatch):
    nested = exclusive = 0
    for seed in range(30):
        cores, optimum = cores_of(stack := covering(seed), monkeypatch)
        program, cnf = stack.program, Cnf(stack.program.variables)
        counters = Counters(program, cnf)
        for core in cores[: len(cores) - seed % 2]:
            counters.add(core)
        nested += any(abs(one) > program.variables for core in cores for one in core.members)
        exclusive += any(core.least > 1 for core in cores)
        objective = counters.objective
        costs = {counters.literals[name]: cost for name, cost in objective.costs.items() if name in counters.literals}
        with Solver("glucose4", [*cnf.clauses, [cnf.new_variable()]]) as solver:
            for values in program_models(program):
                chosen = [one if values[one] else -one for one in range(1, program.variables + 1)]
                (is_consistent, implied), f = solver.propagate(chosen), program.objective.value(values)
                true = {*chosen, *implied, *(clause[0] for clause in cnf.clauses if len(clause) == 1)}
                paid = sum(cost for literal, cost in costs.items() if literal in true)
                assert f > optimum or (is_consistent and objective.lower + paid <= f), seed
                assert not is_consistent or paid or f <= objective.lower, seed
    assert nested > 3 and exclusive > 3


@pytest.mark.parametrize("seed", range(12))
def test_a_member_goes_on_from_the_cores_of_a_lone_engine(seed, monkeypatch):
    cores, optimum = cores_of(stack := covering(seed), monkeypatch)
    bench = Bench(stack, engines="team")
    bench.master.handle(None, m.Cores(bench.master.interval.upper, tuple(cores[:2])), 0.0)
    assert bench.run() == ("OPTIMUM FOUND", optimum)


def test_of_two_cores_that_use_up_one_cost_the_shorter_counts_and_a_disjoint_one_too():
    line = CoreLine(FOUR.program, 15)
    for members in ((1, 2, 3), (1, 2), (3, 4)):
        line.take(m.FoundCore(0, 15, members))
    assert line.news() == m.Cores(15, (m.Core((1, 2), 1, 2), m.Core((3, 4), 1, 4)))
    assert line.news() is None


def test_a_lone_engine_begins_a_new_line_only_at_first_or_if_it_is_ahead():
    line = CoreLine(FOUR.program, 15)
    line.take(m.FoundCore(0, 15, (3, 4)))
    line.news()
    weak, strong = (m.Cores(15, (m.Core(members, 1, weight),)) for members, weight in (((1, 2), 2), ((2, 3), 3)))
    assert [line.take_lone(one) for one in (weak, weak, strong)] == [True, False, True]
    line.take(m.FoundCore(1, 15, (1, 4)))
    assert line.news() == m.Cores(15, strong.cores, line=2)


def test_the_cores_of_cubes_that_cover_everything_make_one_core():
    master, tasks = Master(FOUR, Options(engines="team"), 2), {}

    def plan(now):
        orders = [(one.engine, one.order) for one in master.plan(now) if isinstance(one, m.Deliver)]
        tasks.update((engine, order) for engine, order in orders if isinstance(order, m.Task))
        return [order for engine, order in orders if engine is None and isinstance(order, m.Cores)]

    plan(0.0)
    master.handle(next(iter(tasks)), m.Advice((), (9,)), 1.0)
    plan(1.0)
    (first, one), (second, other) = tasks.items()
    assert {one.cube, other.cube} == {(9,), (-9,)}
    master.handle(first, m.FoundCore(0, 15, (2, 3), one.cube, one.number), 2.0)
    assert plan(2.0) == []
    master.handle(second, m.FoundCore(0, 12, (3, 4), other.cube, other.number), 3.0)
    assert plan(3.0) == [m.Cores(12, (m.Core((2, 3, 4), 1, 3),))]
    assert [task.cube for task in tasks.values()] == [(), ()]
