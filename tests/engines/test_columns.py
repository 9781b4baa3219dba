"""SCIP, HiGHS and `lns` on integer columns, against enumeration."""

import random
from dataclasses import replace
from importlib import metadata
from itertools import product
from unittest.mock import Mock

import numpy as np
import pytest
from harness import Bench
from test_subproblems import Taskmaster

from benchmarks.false_claims import Tally, domain_of, hunt
from benchmarks.treacherous_integers import draw_integers
from mpbo.common import messages as m
from mpbo.common.catalog import ENGINES, Preset
from mpbo.common.tuning import DEFAULT
from mpbo.engines.heuristics.fixed_columns import FixedColumns
from mpbo.engines.heuristics.neighbourhoods import FIXABLES, SELECTIONS, Pool
from mpbo.engines.mip import highs, scip
from mpbo.engines.mip.columns import in_columns
from mpbo.engines.mip.tightening import propagated, saturated
from mpbo.formats.reader import Source
from mpbo.problem.draft import BOOLEAN, Affine, Domain, Draft, Row
from mpbo.problem.integer_program import IntegerRows
from mpbo.problem.problem import HARD, Relation
from mpbo.problem.sums import Sums
from mpbo.reduce.integer_form import with_integers
from mpbo.reduce.stack import reduced
from mpbo.reduce.step import Keeps, Needs


def stack_of(problem):
    problem = Source("test.lp", problem).parse() if isinstance(problem, str) else problem
    return with_integers(reduced(problem, Needs(Keeps.AN_OPTIMUM)))


def random_integers(seed):
    """Some have costs in levels, or too long for a solver."""
    rng, draft = random.Random(seed), Draft(domains={"a": BOOLEAN, "b": BOOLEAN})
    for name in "xyz":
        low = rng.choice([0, 0, -3, 10**12])
        draft.domains[name] = Domain(low, low + rng.randint(2, 6), True, line=1)
    planted = {name: rng.randint(domain.low, domain.high) for name, domain in draft.domains.items()}
    for _ in range(3):
        terms = {name: rng.choice([-7, -3, -1, 2, 5, 9]) for name in rng.sample(list(planted), 3)}
        total = sum(factor * planted[name] for name, factor in terms.items())
        relation, condition = Relation(rng.choice([0, 0, 1, 1, 2, 3])), rng.choice([(), (), (("a", True),)])
        draft.rows.append(Row(terms, relation, total, rng.choice([HARD, HARD, HARD, 4]), condition))
    large = rng.choice([1, 1, 10**9, 10**20])
    draft.objectives = (Affine({name: rng.randint(-9, 9) * large + rng.randint(-3, 3) for name in planted}),)
    return draft.problem()


def sites(seed, count=3, customers=2, most=2):
    """Facility location, with continuous flows."""
    rng, opened, served = random.Random(seed), range(count), range(customers)
    costs = [f"{rng.randint(20, 60)} y{i}" for i in opened]
    costs += [f"{rng.randint(1, 9)} x{i}_{j}" for i in opened for j in served]
    rows = [f"{' + '.join(f'x{i}_{j}' for i in opened)} = {rng.randint(2, most)}" for j in served]
    room = -(-2 * customers * most // count)
    rows += [f"{' + '.join(f'x{i}_{j}' for j in served)} - {room + rng.randint(-1, 1)} y{i} <= 0" for i in opened]
    return "\n".join(["Minimize", " + ".join(costs), "Subject To", *rows, "Binary", *(f"y{i}" for i in opened), "End"])


def test_tightening_keeps_the_same_points():
    for seed in range(40):
        rng = random.Random(seed)
        low, high = np.array([0, 0, -2, 1]), np.array([0, 1, 2, 4])
        sums = Sums.of([[(rng.choice([-40, -3, -1, 1, 2, 40]), one) for one in (1, 2, 3)] for _ in range(2)])
        sides, is_equation, conditions = (
            np.array(rng.choices(own, k=2)) for own in (range(-6, 4), (0, 0, 1), (0, 1, -1))
        )
        rows = IntegerRows.of(sums, sides, is_equation == 1, conditions)
        least, most = propagated(rows, low, high)
        tight = saturated(rows.unconditional(least, most), least, most, np.ones(4, dtype=bool))
        for point in map(np.array, product(*map(range, low, high + 1))):
            is_kept = ((least <= point) & (point <= most)).all() and not tight.violated(point).any()
            assert is_kept != rows.violated(point).any(), seed


@pytest.mark.parametrize("name", ["scip", "highs"])
def test_cubes_of_bits_give_the_optimum(name):
    solved = 0
    for seed in range(40):
        rng, program = random.Random(seed), stack_of(random_integers(seed) if seed % 4 else sites(seed)).program
        if 2 < program.variables < 17 and is_reliable(program):
            one, other = rng.sample(range(1, program.variables + 1), 2)
            subproblems = [m.Subproblem((one, other)), m.Subproblem((one, -other)), m.Subproblem((-one, other))]
            port = Taskmaster(program, [*subproblems, m.Subproblem((-one,), ((-one, other),)), m.WHOLE], donations=3)
            port.serve(ENGINES[name], "mip.least_open_nodes=1")
            assert port.upper == port.least(()), seed
            solved += 1
    assert solved > 7


def is_reliable(program):
    if form := max(program.objective.weights, default=0) < 2**40 and in_columns(program):
        form.aim(form.weights)
    return form and scip.is_reliable(form.matrix(), Preset.USUAL)


def test_a_point_between_integers_goes_to_a_vertex():
    stack = stack_of(sites(1, 3, 3, 9))
    form = in_columns(stack.program)
    form.aim(form.weights)
    matrix = form.matrix()
    opened = matrix.fixing(matrix.is_integer, matrix.upper)
    best, worst = (highs.optimal_vertex(replace(opened, costs=sign * matrix.costs)) for sign in (1, -1))
    values = form.solution(0.37 * best + 0.63 * worst)
    assert stack.program.rows.hold(values)
    assert stack.program.objective.value(values) == stack.program.objective.value(form.solution(best))
    assert matrix.costs @ best[1:] < matrix.costs @ worst[1:]


@pytest.mark.parametrize(
    ("cost", "big", "most", "domain"),
    [
        (5, 10**9, 1000, " on integers"),
        (2**18 + 1, 10**9, 100, " on integers past its tolerance"),
        (5, 2**10, 2**13, " on wide integers"),
        (5, 2**10, 2**17 + 9, " on wide integers past its tolerance"),
        (5, 10**9, 10**6, None),
        (5, 3, 2**37, None),
    ],
)
def test_the_limits_on_numbers(cost, big, most, domain):
    rows = f"x - z - {big} y <= 0\nx + 2 z >= 7\nx + z + y <= {most}"
    columns = f"Bounds\nx <= {most}\nz <= {most}\nGeneral\nx z\nBinary\ny"
    text = f"Minimize\n{cost} y - x + 2 z\nSubject To\n{rows}\n{columns}\nEnd"
    if form := in_columns(stack_of(text).program):
        form.aim(form.weights)
    assert (form and domain_of(form.matrix())) == domain


def test_one_library_alone_closes_a_mixed_problem():
    bench = Bench(stack_of(sites(0, 5, 8, 30)), engines="highs", trust_floats=True)
    assert bench.run() == Bench(stack_of(sites(0, 5, 8, 30)), engines="scip", trust_floats=True).run()
    assert bench.master.interval.is_closed
    assert list(bench.master.interval.claims.bounds) == ["highs"]


def test_lns_improves_a_solution_by_whole_columns():
    stack = stack_of(sites(2, 5, 8, 30))
    program, rng = stack.program, random.Random(0)
    fixer = FixedColumns(form := in_columns(program), program.integers.inputs, rng, DEFAULT)
    matrix, quiet = form.matrix(), Mock(news=lambda: None, must_stop=lambda: False)
    dearest = replace(matrix.fixing(matrix.is_integer, matrix.upper), costs=-matrix.costs)
    centre = form.point(start := form.solution(highs.optimal_vertex(dearest)))
    for select, _ in SELECTIONS.values():
        part = fixer.part(Pool(fixer.families[0], FIXABLES["true"][0]).fixed(select, 0.2, fixer.truths(centre)), centre)
        assert (part.lower <= centre[1:]).all() and (centre[1:] <= part.upper).all()
        assert (part.lower < part.upper)[~matrix.is_integer].all() and (part.lower == part.upper).any()
        better = form.solution(highs.solve(part, quiet, 0).values)
        assert stack.value_of(stack.back(better)) < stack.value_of(stack.back(start))


@pytest.mark.skipif(metadata.version("pyscipopt") != "6.3.0", reason="the fault is of that version")
def test_the_hunt_finds_the_fault_of_scip_on_wide_integers():
    name, _ = next(hunt(13280, ["highs", "scip-quick"], Tally(), draw_integers))
    assert name == "scip-quick on wide integers"
    assert not scip.is_reliable(draw_integers(random.Random(13280)).matrix(), Preset.USUAL)


def test_the_hunt_finds_no_false_claim_on_integers():
    tally = Tally()
    finds = [name for seed in range(25) for name, _ in hunt(seed, ["highs", "scip-quick"], tally, draw_integers)]
    assert [name for name in finds if name.endswith(" on integers")] == []
    assert tally.counts["highs on integers", "drawn"] > 10
