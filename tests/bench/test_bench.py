"""`mpbo bench`, with real processes. The other solvers are lines of the shell."""

import csv
import gzip
import io
import json
import os
import re
import shlex
import signal
import subprocess
from dataclasses import replace
from decimal import Decimal

import psutil
import pytest
from harness import MPBO, MPIRUN, ROOT, SAMPLES, is_alive, run, wait_until

from mpbo.bench import process
from mpbo.bench.attempt import attempt
from mpbo.bench.contradictions import cross_checked, read_expected, refuted_expectations
from mpbo.bench.ranks import own_cores
from mpbo.bench.runs import Instance, Run, Solver
from mpbo.bench.scores import Comparison
from mpbo.bench.store import Store, read_outcome
from mpbo.bench.table import csv_bytes
from mpbo.cli.main import build_parser, main
from mpbo.common.errors import InputError
from mpbo.farm.processes.resources import Allotment

OPB = "min: +3 a +3 b +4 c ;\n+1 a +1 c >= 1 ;\n+1 b +1 c >= 1 ;\n"
LP = "Maximize\n 2 x + y\nSubject To\n x + y <= 3.5\nBounds\n x <= 2\nGenerals\n x\nEnd\n"
BEST, WORSE = "s OPTIMUM FOUND\nv -a -b c\n", "s OPTIMUM FOUND\nv a b -c\n"
HOSTILE = "=<b>$(touch x) {seconds} \udcff|'\".opb"


def shell(script, *arguments):
    return shlex.join(["sh", "-c", script, "{file}", *arguments])


def printing(text):
    return shell('printf %s "$1"', text)


@pytest.fixture
def make(tmp_path):
    def make(command, name="other", file="a.opb", limit=60):
        text = (LP if ".lp" in file else OPB).encode()
        (tmp_path / file).write_bytes(gzip.compress(text) if file.endswith(".gz") else text)
        make.runs.append(Run(Solver.command(name, command), Instance(tmp_path / file, file), limit))
        return attempt(make.runs[-1], make.store)

    make.runs, make.store = [], Store(tmp_path / "results")
    return make


@pytest.mark.parametrize(
    ("text", "proved", "cost", "fault", "error"),
    [
        (BEST, True, 4, "", ""),
        ("o 6\ns SATISFIABLE\nv a b -c\n", False, 6, "", ""),
        ("s UNKNOWN\n", False, None, "", ""),
        ("s OPTIMUM FOUND\nv a -b -c\n", False, None, "the constraint of line 3", ""),
        ("o 3\n" + BEST, False, None, "costs 4, and not 3", ""),
        ("o 4\ns OPTIMUM FOUND\n", False, None, "", "no solution to check"),
        ("s OPTIMUM FOUND\nv c -c\n", False, None, "", "both values"),
        ("usage: other FILE\n", False, None, "", "no answer, and exit status 0"),
    ],
)
def test_an_answer_is_checked(make, text, proved, cost, fault, error):
    outcome = make(printing(text))
    assert (outcome.proved, outcome.cost, bool(outcome.fault), bool(outcome.error)) == (
        (proved, cost, bool(fault), bool(error))
    )
    assert fault in outcome.fault and error in outcome.error
    assert make.store.get(make.runs[0]) == outcome


@pytest.mark.parametrize(
    ("text", "proved", "cost"),
    [
        ("Model status\nOptimal\n\n# Columns 2\nx 2\ny 1.5000000003\n# Rows 1\n", True, "5.5"),
        ("Model status\nOptimal\n\n# Columns 2\nx 2\ny 1.4999999997\n# Rows 1\n", True, "5.5"),
        ("Model status\nOptimal\n\n# Columns 2\nx 2\ny 1.5003\n# Rows 1\n", False, None),
        ("Model status\nTime limit reached\n\n# Primal solution values\nNone\n", False, None),
        ("Model status\nInfeasible\n\n# Primal solution values\nNone\n", True, None),
        ("solution status: optimal solution found\nobjective value: 5.5\nx 2 (obj:2)\ny 1.5 (obj:1)\n", True, "5.5"),
        ("Stopped on time - objective value 4\n 0 x 2 2\n", False, "4"),
    ],
)
def test_a_solution_file_is_checked(make, text, proved, cost):
    script = 'grep -q Maximize "$1" && printf %s "$3" > "$2"'
    outcome = make(shell(script, "{unpacked}", "{solution}", text), file="a.lp.gz")
    assert (outcome.proved, outcome.cost, outcome.error) == (proved, cost and Decimal(cost), "")


def test_a_solver_is_stopped_with_all_that_it_started(make, tmp_path, monkeypatch):
    monkeypatch.setattr(process, "LAST_WORDS", 0.1)
    script = 'trap "" TERM; sleep 1000 & echo $! > "$1"; echo s SATISFIABLE; echo v a; wait'
    outcome = make(shell(script, str(tmp_path / "child")), limit=0.3)
    assert (outcome.fault, outcome.error.partition(",")[0]) == ("", "a signal ended it")
    child = int((tmp_path / "child").read_text())
    wait_until(lambda: not any(is_alive(one) for one in psutil.process_iter() if one.pid == child))


def test_contradictions_are_flagged_and_not_scored(make):
    for name, text in {"right": BEST, "worse": WORSE, "none": "s UNSATISFIABLE\n"}.items():
        make(printing(text + "c seconds 0\n"), name)
    comparison = Comparison.of(make.runs, make.store, {})
    assert comparison.scores() == [
        ("right", "1", "1", "0.00", "1", "0", "0"),
        ("worse", "1", "0", "120.00", "0", "1", "0"),
        ("none", "1", "0", "120.00", "0", "1", "0"),
        ("(best of all)", "1", "1", "0.00", "1", "", ""),
    ]
    alone = Comparison.of(make.runs[1:2], make.store, {})
    assert alone.outcomes[0].fault == "it claims OPTIMUM FOUND 6, but right has a solution of cost 4"


@pytest.mark.parametrize(
    ("word", "maximize", "is_wrong", "is_refuted"),
    [
        ("6", False, False, False),
        ("4", False, True, False),
        ("4", True, False, True),
        ("<=7", False, False, False),
        (">=7", True, True, False),
        ("5.9", False, False, False),
        ("5.8", False, True, False),
        ("UNSAT", False, False, True),
    ],
)
def test_expected_costs(make, tmp_path, word, maximize, is_wrong, is_refuted):
    (tmp_path / "known.csv").write_text(f"\ufeffName;Expected\r\na.opb;{word}\r\n\r\nb.opb;n/a\r\n")
    expected, warnings = read_expected(str(tmp_path / "known.csv"))
    outcomes = [replace(make(printing(WORSE)), maximize=maximize)]
    assert bool(cross_checked(outcomes, [], expected)[0].fault) == is_wrong
    assert (bool(refuted_expectations(outcomes, expected)), len(warnings)) == (is_refuted, 1)


def test_a_decimal_comma_does_not_cut_an_expected_cost(tmp_path):
    (tmp_path / "known.csv").write_text("name,expected\na.opb,4,5\n")
    with pytest.raises(InputError, match="known.csv:2: more cells"):
        read_expected(str(tmp_path / "known.csv"))


def test_unbounded_and_optimal_are_both_in_doubt(make):
    outcomes = [make(printing(BEST), "one"), make(printing("s UNBOUNDED\n"), "other")]
    assert [one.fault for one in cross_checked(outcomes, outcomes, {})] == [
        "it claims OPTIMUM FOUND 4, but other claims UNBOUNDED",
        "it claims UNBOUNDED, but one claims OPTIMUM FOUND",
    ]


def test_a_changed_run_is_not_taken_for_done(make):
    make(printing(BEST))
    run = make.runs[0]
    assert make.store.has(run)
    assert not make.store.has(replace(run, limit=61))
    assert not make.store.has(replace(run, solver=Solver.command("other", printing(WORSE))))
    run.instance.path.write_text(OPB.replace("4", "7"))
    assert not make.store.has(replace(run, instance=replace(run.instance)))


def test_stored_results(tmp_path):
    outcome = read_outcome(SAMPLES / "bench-1.json")
    assert (outcome.proved, outcome.value) == (True, -Decimal("1293.75"))
    data = json.loads((SAMPLES / "bench-1.json").read_text())
    for change, cause in (({"format_version": 2}, "newer release"), ({"seconds": "soon"}, "damaged")):
        (tmp_path / "other.json").write_text(json.dumps(data | change))
        with pytest.raises(InputError, match=cause):
            read_outcome(tmp_path / "other.json")


def test_a_spreadsheet_sees_text_as_text():
    marked, plain = (
        ["=1+1", " @a", "-x", "+x", "\tx", "'a", "007", "1-2", "1e5", "mar1", "TRUE"],
        ["10_20.opb", 'é,"\n'],
    )
    outcome = replace(read_outcome(SAMPLES / "bench-1.json"), cost=Decimal(-(10**20) - 1))
    text = csv_bytes(replace(outcome, solver=name) for name in marked + plain).decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(text, newline="")))
    assert [row["solver"] for row in rows] == [f"'{name}" for name in marked] + plain
    assert rows[0]["cost"] == "'-100000000000000000001"


def test_a_whole_benchmark(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    (tmp_path / "set").mkdir()
    (tmp_path / "set" / HOSTILE).write_text(OPB)
    solvers = ["--setting", "<i>=--engines cutting --workers 1", "--solver", f"$_$={printing(WORSE)}"]
    assert main(["bench", "set", *solvers, "--jobs", "2"]) == 1
    assert re.search(r"\| \\<i> +\| +1 \| +1 \|.*wrong: \$_\$ on =<b>", capsys.readouterr().out, re.DOTALL)
    with open("results/results.csv", encoding="utf-8-sig", newline="") as table:
        rows = [(row["file"][:5], row["proved"], row["cost"]) for row in csv.DictReader(table)]
    assert rows == [("'=<b>", "1", "4"), ("'=<b>", "0", "6")]
    page = (tmp_path / "results" / "results.html").read_text()
    assert page.count("<svg") == 2 and "0 by $_$" in page and "&lt;b&gt;$(touch" in page
    assert "<i>" not in page and "=<b>" not in page
    assert sorted(path.name for path in tmp_path.iterdir()) == ["results", "set"]


def test_jobs_share_the_runs_and_go_on_after_a_kill(tmp_path, capsys):
    """The solver hangs on the last file, until there is a file `go`."""
    for name in "abcd":
        (tmp_path / f"{name}.opb").write_text(OPB)
    log, go = tmp_path / "log", tmp_path / "go"
    script = 'echo $$ "${0##*/}" >> "$1"; case $0 in *d.opb) [ -e "$2" ] || exec sleep 1000;; esac; echo "$3"'
    words = ["bench", str(tmp_path), f"--results={tmp_path}/results", "--jobs=2"]
    words.append(f"--solver=other={shell(script, str(log), str(go), BEST)}")

    def started():
        return sorted(line.split()[::-1] for line in log.read_text().splitlines()) if log.exists() else []

    with subprocess.Popen([*MPBO, *words], stderr=subprocess.DEVNULL) as first:
        try:
            wait_until(lambda: len(started()) == 4 and len(list(tmp_path.glob("**/*.outcome.json"))) == 3)
            hanging = psutil.Process(int(started()[-1][1]))
            family = [hanging, *psutil.Process(first.pid).children()]
        finally:
            first.send_signal(signal.SIGKILL)
    wait_until(lambda: not any(map(is_alive, family)))
    go.touch()
    assert main(words) == 0
    assert [name for name, _ in started()] == ["a.opb", "b.opb", "c.opb", "d.opb", "d.opb"]
    assert re.search(r"\| other +\| +4 \| +4 \|", capsys.readouterr().out)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--setting", "a=--engines none"], "the setting 'a': "),
        (["--setting", "a=--json"], "--json cannot be"),
        (["--setting", "exact"], "must start with a name"),
        (["--setting", "a=", "--solver", "a=cat {file}"], "two solvers"),
        (["--solver", "a=cat"], "with {file} or {unpacked}"),
        (["--solver", "a=no-such-solver {file}"], "not a program"),
        (["--solver", "a=cat '{file}"], "no closing quotation"),
        (["--only", "("], "regular expression"),
        (["--only", "nothing"], "matches --only"),
        (["--time-limit", "nan"], "above 0"),
        (["--expected", str(SAMPLES / "small.opb")], "small.opb:1: expected a table"),
    ],
)
def test_a_mistake_gets_one_line_before_any_run(tmp_path, capsys, words, cause):
    assert main(["bench", str(SAMPLES), "--results", str(tmp_path / "results"), *words]) in (1, 2)
    complaint = capsys.readouterr().err
    assert (cause in complaint, complaint.count("\n"), list(tmp_path.iterdir())) == (True, 1, [])


def test_the_options_are_documented(capsys):
    with pytest.raises(SystemExit):
        build_parser().parse_args(["bench", "--help"])
    flags = set(re.findall(r"^  (--[a-z-]+)", capsys.readouterr().out, re.MULTILINE))
    assert flags == set(re.findall(r"^\| `(--[a-z-]+)", (ROOT / "docs" / "bench.md").read_text(), re.MULTILINE))


@pytest.mark.parametrize(
    ("given", "own"),
    [
        (["a0123", "a0123", "b0123", "b0123"], ["01", "23", "01", "23"]),
        (["a01", "a23", "a01", "a23"], ["0", "2", "1", "3"]),
        (["a0123", "b01"], ["01", "01"]),
        (["a01", "a01", "a01"], ["0", "1", ""]),
    ],
)
def test_ranks_have_as_many_cores_and_none_of_anothers(given, own):
    allotments = [Allotment(one[0], frozenset(map(int, one[1:])), 0, 1) for one in given]
    assert own_cores(allotments) == [frozenset(map(int, one)) for one in own]


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="needs two cores")
def test_ranks_share_the_runs(tmp_path):
    (tmp_path / "files").mkdir()
    for name in "abcd":
        (tmp_path / "files" / f"{name}.opb").write_text(OPB)
    solver = shell('grep Cpus_allowed: /proc/self/status >>cores; sleep 0.7; printf %s "$1"', BEST)
    done = run("bench", "files", "--solver", f"other={solver}", launcher=[*MPIRUN, "-n", "2"], cwd=tmp_path)
    masks = [int(line.split()[1].replace(",", ""), 16) for line in (tmp_path / "cores").read_text().splitlines()]
    assert (done.returncode, done.stdout.count("wrote "), len(masks), len(set(masks))) == (0, 1, 4, 2)
    assert not min(masks) & max(masks)
    assert (tmp_path / "results" / "results.csv").read_text().count('"OPTIMUM FOUND"') == 4
