"""Soundness rule 6."""

import gc
import math
import random
from importlib import metadata
from unittest.mock import Mock

import pytest
from harness import CASES, Bench, as_values, program_models, reduce, run, tagged
from reference import Case, equations, random_case, random_cover

from benchmarks.false_claims import Tally, hunt
from mpbo.common.catalog import Preset
from mpbo.common.messages import Solution, Start
from mpbo.common.options import Options
from mpbo.engines.mip import highs, safety, scip
from mpbo.engines.mip.backend import Matrix, Outcome
from mpbo.master.master import Master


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
        bench = Bench(reduce(case.text, False), engines=kind, trust_floats=True)
        _, cost = bench.run()
        interval = bench.master.interval
        assert not interval.claims.discredited, seed
        if interval.is_closed:
            assert (interval.incumbent is None, cost) == (not case.models, case.answer[1]), seed
            proved += 1
        elif case.models:
            assert interval.lower <= min(case.models.values()), seed
    assert proved >= 25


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


def test_the_hunt_finds_no_false_claim_of_theirs():
    tally, trusted = Tally(), ["highs", "scip-quick", "scip-cubes"]
    finds = [name for seed in range(60) for name, _ in hunt(seed, trusted, tally)]
    assert [name for name in finds if name in trusted] == []
    assert tally.counts["highs", "drawn"] > 30


@pytest.mark.skipif(metadata.version("highspy") != "1.16.1", reason="the fault is of that version")
def test_the_hunt_finds_the_fault_of_stock_highs():
    assert {name.split()[0] for name, _ in hunt(109, ["highs", "highs-stock"], Tally())} == {"highs-stock"}


@pytest.mark.parametrize(
    ("name", "words", "cost"),
    [
        ("false-infeasible-small.opb", ["--engines", "highs", "--presolve", "off"], "-1"),
        ("false-optimum.opb", ["--engines", "highs", "--start", CASES / "false-optimum.start"], "-45"),
        ("parallel-costs.opb", ["--engines", "scip", "--seed", 1], "99997"),
    ],
)
def test_one_library_alone_ends_with_the_optimum(name, words, cost):
    output = run("solve", CASES / name, "--workers", 1, "--trust-floats", *words).stdout
    assert (tagged(output, "s"), tagged(output, "o")[-1]) == (["OPTIMUM FOUND"], cost)


def test_infeasible_beside_a_known_model_is_seen_as_a_lie(monkeypatch):
    monkeypatch.setattr(highs, "solve", lambda *_: Outcome(True, math.inf, None))
    bench = Bench(reduce("min: +1 a +2 b +4 c ; +1 a +1 b +1 c >= 1 ;"), engines="highs", trust_floats=True)
    bench.master.propose(as_values([False, True, False]), "start", 0)
    assert bench.run() == ("SATISFIABLE", 2)
    assert bench.master.interval.claims.discredited == {"highs"}


def test_a_false_model_is_refused():
    master = Master(reduce("min: +1 a +2 b +4 c ; +1 a +1 b +1 c >= 1 ;"), Options(engines="scip"), 1)
    engine = next(command.engine for command in master.plan(0) if isinstance(command, Start))
    master.handle(engine, Solution(b"\0"), 1)
    assert master.interval.status == "UNKNOWN"
    assert master.timeline.counts["engine_failures"] == 1


@pytest.mark.parametrize("backend", [highs, scip])
def test_a_solver_says_nothing_once_it_has_returned(backend):
    """SCIP reports its cutoff as a bound while it frees an unfinished tree, and by then the engine has another cube."""
    program = reduce(equations(0, 19).text, False).program
    bounds = []
    listener = Mock(proved=bounds.append, news=lambda: None, wants_node=lambda: False)
    listener.must_stop = lambda: listener.found.called and len(bounds) > 0
    outcome = backend.solve(Matrix.of(program.variables, program.rows, program.objective), listener, 0, Preset.USUAL)
    heard = list(bounds)
    gc.collect()
    assert not outcome.finished
    assert bounds == heard
    assert max(bounds) < min(program.objective.value(call.args[0]) for call in listener.found.call_args_list) - 1
