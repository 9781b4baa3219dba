"""`--debug-solution` passes a sound run, and names the first thing that loses the solution."""

import numpy as np
import pytest
from harness import Bench, as_values, reduce, run, tagged
from reference import planted_symmetry, random_cover

from mpbo.common import messages as m
from mpbo.common.catalog import ENGINES
from mpbo.engines.cutting.goal import Goal
from mpbo.engines.cutting.search import ALL_MODES, Search
from mpbo.engines.sat.cores import CoreEngine
from mpbo.problem.program import Rows

TEXT = "min: +3 a +3 b +4 c ; +1 a +1 c >= 1 ; +1 b +1 c >= 1 ;"
OPTIMUM = as_values([False, False, True])


def audited(case, **options):
    bench = Bench(reduce(case.text, breaks_symmetry=True), **options)
    bench.master.audit(bench.master.stack.forward(as_values(min(case.models, key=case.models.get))))
    return bench


@pytest.mark.parametrize("kind", [kind.name for kind in ENGINES.values() if kind.complete and kind.exact])
def test_a_sound_engine_passes(kind):
    for seed in range(10):
        if (case := (random_cover, planted_symmetry)[seed % 2](seed)).models:
            bench = audited(case, engines=kind)
            assert (bench.run(), bench.master.failure) == (case.answer, None), seed


@pytest.mark.parametrize(
    ("report", "fault"),
    [
        (m.LowerBound(4), None),
        (m.LowerBound(5), "the bound 5"),
        (m.LowerBound(6, (-3,)), None),
        (m.Refuted(1, 5, (3,)), "the refutation of the cube [3]"),
        (m.Lemmas((m.Lemma(4, (-3,)),)), None),
        (m.Lemmas((m.Lemma(5, (1, 2, 3), (2, 2, 1), 2),)), "the shared"),
        (m.Claim(5, "scip"), "on the node []"),
    ],
)
def test_a_report_may_exclude_it_only_by_right(report, fault):
    master = Bench(reduce(TEXT, False), engines="scip", trust_floats=True).master
    master.audit(OPTIMUM)
    master.handle(master.plan(0)[0].engine, report, 0)
    assert master.failure is None if fault is None else fault in master.failure


def test_the_kernel_notices_a_false_row_unless_its_bound_has_given_the_solution_up():
    program = reduce(TEXT, False).program
    for most, fault in ((5, "an added constraint"), (3, None)):
        goal = Goal(3, program.rows, program.objective.literals, program.objective.weights, 0, audited=OPTIMUM)
        goal.tighten(most)
        Search(goal, ALL_MODES).step()
        assert goal.solver.audit_fault() is None
        goal.solver.add_rows(Rows.clauses([[1, 2]]), np.zeros(0, dtype=np.int64))
        assert goal.solver.audit_fault() == fault


def test_a_sat_engine_notices_a_false_clause(monkeypatch):
    monkeypatch.setattr(CoreEngine, "_pay_for_exclusive_groups", lambda self: self.cnf.clauses.append([1, 2]))
    monkeypatch.setattr("mpbo.engines.sat.cores.CoreEngine.offer", lambda *_: pytest.fail("it has gone on"))
    bench = Bench(reduce(TEXT, False), engines="core")
    bench.master.audit(OPTIMUM)
    bench.master.propose(as_values([True, True, False]), "start", 0)
    bench.run()
    assert bench.master.failure == "the debug solution is lost by a clause, in the core engine"


def test_the_command_line(tmp_path):
    (tmp_path / "a.opb").write_text(TEXT)
    (tmp_path / "good").write_text("v -a -b c\n")
    (tmp_path / "bad").write_text("v a -b -c\n")
    done = run("solve", tmp_path / "a.opb", "--debug-solution", tmp_path / "good", "--workers", 14)
    assert (tagged(done.stdout, "o")[-1], tagged(done.stdout, "s"), done.stderr) == ("4", ["OPTIMUM FOUND"], "")
    done = run("solve", tmp_path / "a.opb", "--debug-solution", tmp_path / "bad")
    assert done.returncode and "must be complete and feasible" in done.stderr
