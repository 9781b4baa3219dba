"""VeriPB checks what the cutting-planes engine logs, in every mode and with every kind of task."""

import itertools
import os
import random

import pytest
from harness import Bench, as_values, need, verified
from programs import FAMILIES
from reference import Case, equations, planted_symmetry, random_case, random_cover, random_weights, similar_columns

from mpbo import _kernel
from mpbo.common import messages as m
from mpbo.engines.cutting import branch_and_bound, engine, goal, modes, search
from mpbo.farm.files.proof import ProofFile
from mpbo.formats.reader import Source
from mpbo.formats.writers.linear import linear_text
from mpbo.reduce.integer_form import with_integers
from mpbo.reduce.stack import reduced, to_bits
from mpbo.reduce.step import Keeps, Needs

SEEDS = int(os.environ.get("MPBO_PROOF_SEEDS", 20))
SHORT_TURNS = """cutting.shortest_turn=0 cutting.slice=3000 cutting.turns_per_age=50 cutting.logged_bounds_per_age=1e9
    relaxation.delay=0 relaxation.first_nodes=3 relaxation.last_stride=1"""


def conflicts(seed, size=22):
    """Pairs that exclude each other, and long weighted rows: work for probing, counters and cuts."""
    rng, variables = random.Random(seed), range(1, size + 1)
    pairs = [pair for pair in itertools.combinations(variables, 2) if rng.random() < 0.25]
    hard = [([(1, (one,)), (1, (other,))], "<=", 1) for one, other in pairs]
    for _ in range(3):
        loads = list(zip(random_weights(rng, size), zip(variables), strict=True))
        hard.append((loads, "<=", sum(load for load, _ in loads) // 3))
    return Case(size, hard, list(zip(random_weights(rng, size), zip(variables), strict=True)), maximize=True)


def cases():
    for seed in range(SEEDS):
        yield from (random_case(seed), random_case(-seed - 1, rich=True), random_cover(seed, 24))
        yield from (conflicts(seed), equations(seed, 14), similar_columns(seed))


class Untrimmed(ProofFile):
    """Keeps the steps that the conclusion does not need too."""

    def _merge(self, merger, tell):
        for author, count in self._steps.items():
            for place in range(count):
                merger.require(author, self.first_step + place)
        return super()._merge(merger, tell)


class ProvingBench(Bench):
    def __init__(self, case, folder, patience, **options):
        self.proof, self._patience = Untrimmed(str(folder / "proof")), patience
        problem = Source("test", case if isinstance(case, str) else case.text).parse()
        (folder / "linear.opb").write_text("".join(linear_text(to_bits(problem))))
        stack = with_integers(reduced(problem, Needs(Keeps.AN_OPTIMUM, is_logged=True)))
        super().__init__(stack, proof=self.proof.path, **options)
        self.proof.first_step = self.master.stack.program.statement.last + 3

    def send(self, report):
        if isinstance(report, m.ProofSteps):
            self.proof.take(self.engine.author, report.log)
        else:
            super().send(report)
            self._patience -= isinstance(report, m.LowerBound | m.Refuted)
            self.master.failure = None if self._patience > 0 else "stopped"


@pytest.mark.parametrize(
    ("kinds", "options"),
    [
        ((modes.Descent, modes.Probing), {"engines": "cutting"}),
        ((modes.Cores, modes.Probing), {"engines": "cutting"}),
        ((branch_and_bound.BranchAndBound,), {"engines": "cutting"}),
        (search.ALL_MODES, {"engines": "cutting"}),
        (search.WITHIN_BOUND, {"strategy": "interval"}),
    ],
    ids=["descent", "cores", "tree", "all", "tasks"],
)
def test_every_step_is_accepted(tmp_path, monkeypatch, kinds, options):
    """Turns are short, so that the modes mix. Every third run is stopped at a bound."""
    need("veripb")
    options |= {"tuning": SHORT_TURNS}
    for number, case in enumerate(cases()):
        bench = ProvingBench(case, tmp_path, 1 + number % 2 if number % 3 == 0 else 10**9, **options)
        has_goal = len(bench.master.stack.program.objective)
        monkeypatch.setattr(engine, "ALL_MODES", kinds if has_goal else search.ALL_MODES)
        answer, interval = bench.run(), bench.master.interval
        bench.proof.write(bench.master, lambda share: None)
        verdict = verified(tmp_path / "linear.opb", bench.proof.path)
        assert case.size > 8 or answer == case.answer or not interval.is_closed, number
        if case.objective is not None or case.soft:
            upper = "INF" if interval.incumbent is None else interval.upper
            assert verdict == f"BOUNDS {upper if interval.is_closed else interval.lower} <= obj <= {upper}", number
        else:
            assert verdict == answer[0], number


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("options", [{"engines": "cutting"}, {"strategy": "interval"}], ids=["whole", "tasks"])
def test_every_step_on_columns_is_accepted(tmp_path, monkeypatch, family, options):
    need("veripb")
    for seed in range(SEEDS // 2):
        monkeypatch.setattr(engine, "ALL_MODES", [search.ALL_MODES, [branch_and_bound.BranchAndBound]][seed % 3 > 0])
        bench = ProvingBench(family(seed), tmp_path, 10**9 if seed % 4 else 3, tuning=SHORT_TURNS, **options)
        bench.run()
        bench.proof.write(bench.master, lambda share: None)
        interval = bench.master.interval
        upper = "INF" if interval.incumbent is None else interval.upper
        expected = f"BOUNDS {upper if interval.is_closed else interval.lower} <= obj <= {upper}"
        assert verified(tmp_path / "linear.opb", bench.proof.path) == expected, seed


def test_broken_symmetries_are_accepted(tmp_path):
    need("veripb")
    broken = 0
    for seed in range(2 * SEEDS):
        case = planted_symmetry(seed)
        bench = ProvingBench(case, tmp_path, 10**9, engines="cutting")
        status, cost = bench.run()
        bench.proof.write(bench.master, lambda share: None)
        bound = "INF" if cost is None else cost
        expected = status if case.objective is None else f"BOUNDS {bound} <= obj <= {bound}"
        assert ((status, cost), verified(tmp_path / "linear.opb", bench.proof.path)) == (case.answer, expected), seed
        broken += bench.master.stack.breaking is not None
    assert broken > SEEDS


def test_a_solution_that_dual_fixing_improves_is_logged_at_its_lower_cost(tmp_path):
    need("veripb")
    hard = [([(1, (one,)) for one in row], ">=", 1) for row in ((1, 2, 4), (2, 3), (1, 3))]
    bench = ProvingBench(Case(4, hard, [(1, (1,)), (1, (2,)), (1, (3,)), (2, (4,))]), tmp_path, 0, engines="cutting")
    bench.master.interval.improve(as_values([1, 1, 0, 1]), 4)
    bench.proof.write(bench.master, lambda share: None)
    assert verified(tmp_path / "linear.opb", bench.proof.path) == "BOUNDS 0 <= obj <= 2"


def test_without_a_log_nothing_is_kept():
    program = reduced(Source("test", conflicts(1).text).parse(), Needs(is_logged=True)).program
    plain = goal.Goal(program.variables, program.rows, program.objective.literals, program.objective.weights, 0)
    plain.tighten(plain.most // 2)
    plain.solver.search(10**7)
    assert plain.solver.conflicts > 0
    assert _kernel.steps_in(plain.solver.take_log(0)) == 0
