import json
import os
import pty
import re
import subprocess

import pytest
from harness import CASES, MPBO, run, tagged
from pysat.formula import CNF
from pysat.solvers import Solver
from reference import random_case

from mpbo.cli.main import main

EXPECTED = dict(line.split("\t")[:2] for line in (CASES / "expected.tsv").read_text().splitlines()[1:])
COVER = "min: +2 a +3 b +4 c ;\n+1 a +1 b >= 1 ;\n+1 b +1 c >= 1 ;\n"


@pytest.fixture
def cover(tmp_path):
    (tmp_path / "cover.opb").write_text(COVER)
    return tmp_path / "cover.opb"


@pytest.fixture
def call(capfd):
    """For the commands that start no workers."""

    def call_main(*words):
        return main(list(map(str, words))), *capfd.readouterr()

    return call_main


@pytest.mark.parametrize("name", EXPECTED)
def test_case(name, tmp_path, call):
    done, expected = run("solve", CASES / name, "--workers", 1), EXPECTED[name]
    if expected == "ERROR":
        assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
        assert done.stderr.startswith(f"mpbo: {CASES / name}:")
        return
    status = {"SAT": "SATISFIABLE", "UNSAT": "UNSATISFIABLE"}.get(expected, "OPTIMUM FOUND")
    assert (done.returncode, tagged(done.stdout, "s")) == (0, [status])
    assert tagged(done.stdout, "o")[-1:] == [expected] * (status == "OPTIMUM FOUND")
    if expected != "UNSAT":
        (tmp_path / "answer").write_text(done.stdout)
        assert call("check", CASES / name, tmp_path / "answer")[0] == 0


def test_quiet_from_standard_input():
    done = run("solve", "-", "--quiet", input=COVER)
    assert done.stdout.endswith("o 3\ns OPTIMUM FOUND\nv -a b -c\n")
    assert not tagged(done.stdout, "c")


@pytest.mark.parametrize(("name", "code"), [("always-true.opb", 10), ("gap.opb", 20), ("trivial.opb", 30)])
def test_competition_exit_codes(name, code):
    assert run("solve", CASES / name, "--exit-codes", "competition").returncode == code


@pytest.mark.parametrize(
    "words", [["--workers", "0"], ["--assign", "best"], ["--time-limit", "-1"], ["--engines", "x"]]
)
def test_wrong_usage(cover, words):
    done = run("solve", cover, *words)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)


def test_the_input_is_never_overwritten(cover):
    assert run("solve", cover, "--output", cover).returncode == 2
    assert cover.read_text() == COVER


def test_a_name_cannot_forge_a_line(tmp_path, call):
    assert call("info", tmp_path / "a\ns OPTIMUM FOUND")[2].count("\n") == 1


def test_json_output_and_stats(cover, tmp_path):
    files = "--output", tmp_path / "best", "--stats", tmp_path / "stats"
    done = run("solve", cover, "--json", "--workers", 3, "--presolve", "off", *files)
    answer, stats = json.loads(done.stdout), json.loads((tmp_path / "stats").read_text())
    assert (answer["cost"], answer["lower_bound"], answer["model"]) == (3, 3, {"a": False, "b": True, "c": False})
    assert (tmp_path / "best").read_text() == "o 3\ns OPTIMUM FOUND\nv -a b -c\n"
    assert (stats["format_version"], stats["status"], stats["cost"], len(stats["workers"])) == (
        1,
        "OPTIMUM FOUND",
        3,
        3,
    )
    assert sum(worker["cpu_seconds"] for worker in stats["workers"]) > 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["best", "cover.opb", "stats"]


@pytest.mark.parametrize(("guess", "warning"), [("v a b c", ""), ("v -a -b c", "not feasible"), ("a", "no value")])
def test_start(cover, tmp_path, guess, warning):
    (tmp_path / "guess").write_text(guess)
    done = run("solve", cover, "--start", tmp_path / "guess")
    assert tagged(done.stdout, "o")[-1] == "3"
    assert warning in done.stderr if warning else (done.stderr, tagged(done.stdout, "o")[0]) == ("", "9")


def test_progress_is_live_on_a_terminal(endless):
    ours, theirs = pty.openpty()
    process = subprocess.Popen([*MPBO, "solve", endless], stdout=theirs)
    shown = b""
    while shown.count(b"\r\x1b[Kc ") < 6 or b"%" not in shown:
        shown += os.read(ours, 4096)
    process.terminate()
    while b"s SATISFIABLE" not in shown:
        shown += os.read(ours, 4096)
    assert process.wait() == 0


@pytest.mark.parametrize(
    ("answer", "status", "message"),
    [
        ("o 3\ns OPTIMUM FOUND\nv -a b -c", 0, "cost 3\nok"),
        ("v a -b -c", 1, "cover.opb:3: this constraint is violated"),
        ("o 2\nv -a b -c", 1, "claims a cost of 2"),
        ("v b", 1, "no value for variable a"),
        ("v a b c d", 1, "no variable d"),
        ("s UNKNOWN", 1, "no model"),
    ],
)
def test_check(cover, tmp_path, call, answer, status, message):
    (tmp_path / "answer").write_text(answer)
    outcome = call("check", cover, tmp_path / "answer")
    assert outcome[0] == status
    assert message in outcome[1]


def test_check_names_a_constraint_by_its_label(tmp_path, call):
    (tmp_path / "answer").write_text("-a -b\n")
    assert "label.opb:2: constraint 'need' is violated" in call("check", CASES / "label.opb", tmp_path / "answer")[1]


def test_check_lists_violated_soft_constraints(tmp_path, call):
    (tmp_path / "p.wcnf").write_text("h 1 2 0\n4 -1 0\n5 -2 0\n")
    (tmp_path / "answer").write_text("v 01\n")
    assert (
        "p.wcnf:3: soft constraint violated, weight 5\ncost 5\n"
        in call("check", tmp_path / "p.wcnf", tmp_path / "answer")[1]
    )


@pytest.mark.parametrize(("bound", "has_model"), [("2/3", False), ("0.666666666667", False), ("0.67", True)])
def test_encode_takes_a_fraction_as_its_bound(tmp_path, call, bound, has_model):
    (tmp_path / "p.lp").write_text("min\n 0.666666666667 x + y\nst\n x + y >= 1\nbinary\n x y\nend\n")
    assert call("encode", tmp_path / "p.lp", "-o", tmp_path / "p.cnf", "--bound", bound)[0] == 0
    with Solver("glucose4", CNF(from_file=str(tmp_path / "p.cnf")).clauses) as solver:
        assert solver.solve() == has_model


def test_encode_lets_a_sat_solver_confirm_the_optimum(tmp_path, call):
    for seed in range(60):
        case = random_case(seed, size=5)
        (tmp_path / "p.opb").write_text(case.text)
        status, cost = case.answer
        bounds = [([], status != "UNSATISFIABLE")]
        if cost is not None:
            bounds += [([f"--bound={cost}"], False), ([f"--bound={cost + (-1 if case.maximize else 1)}"], True)]
        for words, has_model in bounds:
            assert call("encode", tmp_path / "p.opb", "-o", tmp_path / "p.cnf", *words)[0] == 0
            formula = CNF(from_file=str(tmp_path / "p.cnf"))
            assert formula.comments[0] == "c var 1 x1"
            with Solver("glucose4", formula.clauses) as solver:
                assert solver.solve() == has_model, seed
                if has_model:
                    assert tuple(one in solver.get_model() for one in range(1, 6)) in case.models, seed


@pytest.mark.parametrize(
    ("words", "says_so"),
    [([], False), (["--assign", "optimized"], True), (["--assign", "upper", "--workers", 4], False)],
)
def test_an_assignment_without_bound_tasks_is_mentioned(cover, words, says_so):
    done = run("solve", cover, "--workers", 2, "--presolve", "off", *words)
    assert ("--assign has little effect" in done.stdout) == says_so


def test_info(cover, call):
    facts = dict(map(str.strip, line.split(":")) for line in call("info", cover)[1].splitlines())
    assert [facts[key] for key in ("variables", "clauses", "weights", "interval")] == ["3", "2", "2 to 4", "0 to 9"]


def test_help_begins_with_the_usual_options_and_ends_with_the_papers():
    groups = [
        re.findall(r"^  (--[a-z-]+)", group, re.MULTILINE) for group in run("solve", "--help").stdout.split("\n\n")
    ]
    first, *_, last = filter(None, groups)
    assert first == ["--time-limit", "--workers", "--output", "--checkpoint"]
    assert {"--strategy", "--assign", "--encoding"} <= set(last)
