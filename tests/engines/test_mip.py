"""Soundness rule 6."""

import random

import pytest
from harness import Bench, program_models, reduce
from reference import Case, random_case, random_cover

from mpbo.engines.mip import safety
from mpbo.master.master import Master
from mpbo.messages import LowerBound, Model, Start
from mpbo.options import Options
from mpbo.problem.integers import pack


def treacherous(seed):
    """Big-M rows, and weights that floats cannot tell apart."""
    rng = random.Random(seed)
    big = 10 ** rng.choice((5, 6, 7, 9, 12, 17, 30))
    variables = range(1, 9)
    hard = []
    for _ in range(3):
        switch, *others = rng.sample(variables, 5)
        hard.append(([(-big, (switch,)), *((rng.randint(1, 3), (one,)) for one in others)], "<=", rng.randint(0, 2)))
    near_ties = [(big + rng.randint(0, 3), (one,)) for one in variables]
    hard.append((near_ties, rng.choice((">=", "=")), 4 * big + rng.randint(3, 9)))
    return Case(8, hard, [(rng.choice((big, 0)) + rng.randint(1, 4), (one,)) for one in variables])


@pytest.mark.parametrize("kind", ["scip", "highs"])
def test_no_bound_passes_the_optimum(kind):
    proved = 0
    for seed in range(60):
        case = (treacherous, random_cover, random_case)[seed % 3](seed)
        bench = Bench(reduce(case.text, False), engines=kind)
        answer = bench.run()
        if bench.master.interval.is_closed:
            assert answer == case.answer, seed
            proved += 1
        elif case.models:
            assert bench.master.interval.lower <= min(case.models.values()), seed
    assert proved >= 50


def test_a_safe_relaxation_is_small_and_loses_no_model():
    for seed in range(30):
        program = reduce(treacherous(seed).text, False).program
        relaxed = safety.safe_rows(program.rows)
        assert relaxed.sums.coefficients.max(initial=0) <= safety.LARGEST_COEFFICIENT
        assert all(relaxed.hold(values) for values in program_models(program))


@pytest.mark.parametrize(
    ("bound", "rounded"), [(7.0, 7), (7.000001, 7), (6.999999, 7), (7.2, 8), (1e10 + 1, 10**10 - 9)]
)
def test_a_bound_is_rounded_up_after_its_tolerance(bound, rounded):
    assert safety.round_bound(bound) == rounded


def started_master(**options):
    reduction = reduce("min: +1 a +2 b +4 c ; +1 a +1 b +1 c >= 1 ;")
    master = Master(reduction, Options(engines="scip", **options), 1)
    engine = next(command.engine for command in master.plan(0) if isinstance(command, Start))
    return (
        master,
        engine,
        {reduction.program.objective.value(one): pack(one) for one in program_models(reduction.program)},
    )


def test_exact_ignores_floating_point_bounds():
    master, engine, models = started_master(exact=True)
    master.handle(engine, Model(models[2]), 1)
    master.handle(engine, LowerBound(2, exact=False), 1)
    assert (master.status, master.bound) == ("SATISFIABLE", 0)


def test_a_model_below_a_floating_point_bound_discredits_its_engine():
    master, engine, models = started_master()
    master.handle(engine, LowerBound(4, exact=False), 1)
    assert (master.bound, master.interval.exact_lower) == (4, 0)
    master.handle(engine, Model(models[2]), 1)
    master.handle(engine, LowerBound(2, exact=False), 1)
    assert (master.status, master.bound) == ("SATISFIABLE", 0)
    assert "a model refutes the bounds of scip; going on without them" in master.events


def test_a_false_model_is_refused():
    master, engine, _ = started_master()
    master.handle(engine, Model(b"\0"), 1)
    assert master.status == "UNKNOWN"
    assert master.journal.counts["engine_failures"] == 1
