import shutil
from fractions import Fraction

import pytest
from harness import SAMPLES, Bench, as_values, reduce, reopened, run, tagged
from reference import pigeons, random_cover

import mpbo
from mpbo.common.catalog import Family
from mpbo.common.errors import InputError
from mpbo.common.messages import Deliver, Lemma, Refuted, Task
from mpbo.common.options import Options
from mpbo.farm.files.checkpoint import read_checkpoint, write_checkpoint
from mpbo.formats.reader import Source
from mpbo.master.master import Master
from mpbo.master.progress import Findings, Progress
from mpbo.modelling.lowering import global_constraints
from mpbo.problem.digest import program_digest
from mpbo.reduce.stack import reduced
from mpbo.reduce.step import Keeps, Needs

INSTANCE = SAMPLES / "small.opb"
SOURCE = Source.from_path(str(INSTANCE))
PROBLEM, KEY = SOURCE.parse(), SOURCE.identity


def opened(path, source=SOURCE):
    return read_checkpoint(str(path), source, Needs(Keeps.AN_OPTIMUM), pytest.fail)


def with_clauses(stack, clauses, best=None):
    return Progress(best, findings=Findings(program_digest(stack.program), stack.needs.keeps, False, clauses, {}))


def test_format_2_opens_whole():
    source = Source.from_path(str(SAMPLES / "grid.lp"))
    progress = opened(SAMPLES / "checkpoint-2.json", source)
    assert source.parse().check(progress.best).cost == Fraction(47, 4)
    assert (progress.bound, progress.claims) == ((Fraction(21, 2),), {"scip": (11,)})
    assert (progress.discredited, progress.findings.clauses) == ({"highs"}, (Lemma(45, (-1, 2)),))
    assert progress.findings.trees == {Family.SAT: ((42, {}, ((2,), False)), (47, {}, None), (42, {}, None))}


def plan(order=1):
    model = mpbo.Model()
    starts = {name: model.integer(name, 3, 12) for name in "abc"[::order]}
    model.add([mpbo.all_different(starts), starts["a"] - starts["b"] >= 2][::order])
    model.add(mpbo.maximum(starts) <= 4, 2, only_if=starts["c"] >= 3)
    model.maximize(-0.5 * sum(starts.values()), starts["c"])
    return model


def test_a_model_is_known_whatever_its_order_and_its_encodings(tmp_path, monkeypatch):
    monkeypatch.setattr(global_constraints, "_has_at_most", lambda *_: False)
    saved = shutil.copy(SAMPLES / "checkpoint-2-built.json", tmp_path)
    result = mpbo.solve(plan(-1), assume={"b": 3}, workers=1, checkpoint=saved)
    assert (result.cost, result.model["c"], result.proved_by) == (-8, 4, "checkpoint")


def test_a_file_is_known_however_it_is_written():
    same = "* saved again\r\nmin: +9 d +3 b +4 c +2 a;\r\n+1 d +1 c +1 b >= 1;\r\nfirst: +1 a +1 b +1 d >= 1;"
    assert Source("same", same).identity == KEY
    for old, new in ("+1 a", "+1 ~a"), ("+1 a", "+1 a c"), ("+2 a", "+2 e"), ("min", "max"), (">= 1", "= 1"):
        assert Source("other", same.replace(old, new)).identity != KEY


def test_a_run_resumes_and_saves_its_proof(tmp_path):
    saved = shutil.copy(SAMPLES / "checkpoint-1.json", tmp_path)
    assert tagged(run("solve", INSTANCE, "--checkpoint", saved, "--exact", "--workers", 3).stdout, "o")[::-1][0] == "3"
    again = run("solve", INSTANCE, "--checkpoint", saved)
    assert tagged(again.stdout, "o") == ["3"]
    assert "closed by checkpoint, in exact integers" in again.stdout


@pytest.mark.parametrize(
    ("claims", "words"),
    [
        ({"highs": 6}, ["--engines", "highs"]),
        ({"highs": 6}, []),
        ({"highs": 6, "scip": 6}, ["--exact", "--trust-floats"]),
    ],
)
def test_a_false_floating_point_bound_does_not_end_the_run(tmp_path, claims, words):
    false_claim = Progress(
        as_values([True, False, True, False]), (0,), {name: (bound,) for name, bound in claims.items()}
    )
    write_checkpoint(str(tmp_path / "saved"), KEY, PROBLEM, false_claim)
    assert tagged(run("solve", INSTANCE, "--checkpoint", tmp_path / "saved", *words).stdout, "o")[-1] == "3"


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: text[:-30], "damaged"),
        (lambda text: "", "damaged"),
        (lambda text: "[1]", "no format_version"),
        (lambda text: text.replace('"exact_lower": 2', '"exact_lower": 6'), "checksum"),
        (lambda text: text.replace('"format_version": 1', '"format_version": 3'), "newer release"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, spoil, cause):
    (tmp_path / "saved").write_text(spoil((SAMPLES / "checkpoint-1.json").read_text()))
    with pytest.raises(InputError, match=cause):
        opened(tmp_path / "saved")


def test_a_model_that_fails_its_check_is_refused(tmp_path):
    write_checkpoint(str(tmp_path / "saved"), KEY, PROBLEM, Progress(as_values([False] * 4)))
    with pytest.raises(InputError, match="violates a constraint"):
        opened(tmp_path / "saved")


def test_a_checkpoint_of_another_instance_is_refused_and_left_untouched(tmp_path):
    saved = shutil.copy(SAMPLES / "checkpoint-1.json", tmp_path / "saved")
    done = run("solve", "-", "--checkpoint", saved, input=SOURCE.text.replace("+2 a", "+1 a"))
    assert (done.returncode, done.stderr) == (1, f"mpbo: {saved}: a checkpoint of another instance\n")
    assert saved.read_text() == (SAMPLES / "checkpoint-1.json").read_text()


def test_a_refuted_cube_is_stored(tmp_path):
    text = "+1 a >= 1 ; +1 b +1 c = 1 ; +1 c +1 d +1 e >= 1 ; +1 c +1 e +1 f >= 1 ;"
    bench = Bench(reduce(text), strategy="split")
    (order,) = [one for one in bench.master.plan(0) if isinstance(one, Deliver) and isinstance(one.order, Task)]
    bench.master.handle(order.engine, Refuted(order.order.number, 1, (1, -3)), 0)
    assert reopened(bench.master, tmp_path).findings.clauses == (Lemma(1, (-1, 3)),)


def test_true_clauses_lose_no_optimum():
    for seed in range(25):
        case = random_cover(seed, 8)
        if len(ranked := sorted(case.models, key=case.models.get)) > 1:
            bench = Bench(stack := reduce(case.text), engines="bound")
            best, bound = stack.forward(as_values(ranked[0])), case.models[ranked[1]]
            units = [one if best[one] else -one for one in range(1, len(best))]
            clauses = tuple(Lemma(bound, (unit, -units[place - 1])) for place, unit in enumerate(units))
            bench.master.resume(with_clauses(stack, clauses, as_values(ranked[1])), 0)
            assert bench.run() == case.answer, seed


@pytest.mark.parametrize("needs", [Needs(Keeps.AN_OPTIMUM), Needs(), Needs(is_logged=True)])
def test_clauses_serve_only_their_own_program_and_are_passed_on_by_others(needs):
    own, clauses = reduce(pigeons(3, 4), keeps=Keeps.AN_OPTIMUM), (Lemma(1, (1,)),)
    master = Master(reduced(own.problem, needs), Options(), 2)
    master.resume(stored := with_clauses(own, clauses), 0)
    assert master.lemmas.kept(0) == (clauses if needs == own.needs else ())
    assert master.progress().findings == stored.findings
