"""Proofs from real runs, judged by the real checker."""

import gzip
import json
import os
import re
import resource
import signal
import time

import pytest
from harness import BIN, CASES, MPIRUN, ROOT, need, run, tagged, verified, wait_until
from reference import random_case

import mpbo
from benchmarks.generate import write_instance
from mpbo.common.options import Options
from mpbo.farm.processes.signals import STOP_SIGNALS, StopRequest
from mpbo.farm.processes.workers import LocalWorkers
from mpbo.farm.solving.observer import Observer
from mpbo.farm.solving.preparation import Preparation
from mpbo.farm.solving.run import Run
from mpbo.farm.solving.solve import solve
from mpbo.formats.reader import Source

STATIONS = ROOT / "examples" / "stations.opb"


@pytest.fixture(autouse=True)
def checker():
    need("veripb")


def prove(file, folder, *words, **keywords):
    done = run("solve", file, "--proof", folder / "proof", "--stats", folder / "stats", *words, **keywords)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout, json.loads((folder / "stats").read_text())


def optimum(output):
    assert tagged(output, "s") == ["OPTIMUM FOUND"]
    return "BOUNDS {0} <= obj <= {0}".format(tagged(output, "o")[-1])


@pytest.mark.parametrize("workers", [1, 2, 5])
def test_random_problems(tmp_path, workers):
    for seed in range(10 * workers, 10 * workers + 4):
        case = random_case(seed, size=8)
        (tmp_path / "case").write_text(case.text)
        result = mpbo.solve(tmp_path / "case", workers=workers, proof=tmp_path / "proof")
        assert (result.status, result.cost, result.error) == (*case.answer, None)
        finding = {"UNSATISFIABLE": "there is no model", "SATISFIABLE": "there is a model"}.get(result.status)
        shown = run("check", tmp_path / "case", "--proof", tmp_path / "proof").stdout
        assert shown == f"ok: the proof shows that {finding or f'the optimum is {result.cost}'}\n"


@pytest.mark.parametrize(("family", "size"), [("cover", 110), ("huge", 100)])
def test_cubes_and_shared_constraints_under_mpirun(tmp_path, family, size):
    file = write_instance(tmp_path, family, size)
    output, stats = prove(file, tmp_path, "--strategy", "split", launcher=(*MPIRUN, "-n", "4"))
    assert min(stats["cubes_solved"], stats["clauses_shared"]) > 0
    assert verified(file, tmp_path / "proof") == optimum(output)


@pytest.mark.parametrize("words", [["--strategy", "interval"], ["--engines", "highs,core"], ["--strategy", "pmax"]])
def test_other_engines_only_propose_models(tmp_path, words):
    file = write_instance(tmp_path, "levels", 60)
    output, stats = prove(file, tmp_path, "--workers", 3, *words)
    assert {step["engine"] for step in stats["bounds"] if step["side"] == "bound"} <= {"presolve", "cutting", "cubes"}
    assert verified(file, tmp_path / "proof") == optimum(output)


def test_a_refutation(tmp_path):
    file = write_instance(tmp_path, "formula", 150)
    assert tagged(prove(file, tmp_path, "--workers", 5)[0], "s") == ["UNSATISFIABLE"]
    run("convert", file, "-o", tmp_path / "linear.opb")
    assert verified(tmp_path / "linear.opb", tmp_path / "proof") == "UNSATISFIABLE"


def test_a_changed_proof_or_problem_is_rejected(tmp_path):
    prove(STATIONS, tmp_path, "--workers", 1)
    proof, problem = (tmp_path / "proof").read_text(), STATIONS.read_text()
    changed_proofs = [
        re.sub(r"(\nia .*>= )(\d+)", r"\g<1>1\2", proof, count=1),
        re.sub(r"soli .*", lambda line: line[0].replace("~", ""), proof),
        re.sub(r"\n(pol|rup 1) .*", "\nrup >= 0;", proof),
    ]
    for changed in changed_proofs:
        (tmp_path / "changed").write_text(changed)
        assert verified(STATIONS, tmp_path / "changed").startswith("rejected")
    (tmp_path / "easier.opb").write_text(problem.replace(">= 1", ">= 0"))
    done = run("check", tmp_path / "easier.opb", "--proof", tmp_path / "proof")
    assert (done.returncode, done.stdout.startswith("wrong: veripb rejects the proof: ")) == (1, True)


def test_killed_engines_and_a_signal_leave_a_proof_of_the_bounds(start, endless, tmp_path):
    job = start("solve", endless, "--proof", tmp_path / "proof", "--engines", "cutting", "--workers", 3, "--json")
    wait_until(lambda: len(job.engines()) == 3 and all(one.cpu_times().user > 0.7 for one in job.engines()))
    for engine in job.engines():
        engine.kill()
    wait_until(lambda: job.stderr.count("replacing it") == 3)
    wait_until(lambda: any(one.cpu_times().user > 0.5 for one in job.engines()))
    job.process.send_signal(signal.SIGTERM)
    assert job.finish() == 0
    answer = json.loads(job.stdout)
    assert answer["lower_bound"] > 1.1 * answer["cost"]  # far above the trivial bound, as both are negative
    assert verified(endless, tmp_path / "proof") == f"BOUNDS {answer['lower_bound']} <= obj <= {answer['cost']}"


@pytest.mark.parametrize("most_bytes", [2_000, 40_000])
def test_a_full_disk_leaves_the_answer_and_no_proof(tmp_path, most_bytes):
    file = write_instance(tmp_path, "cover", 90)
    (tmp_path / "proof").write_text("an earlier run's")

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))

    done = run("solve", file, "--proof", tmp_path / "proof", preexec_fn=limit_files)
    assert (done.returncode, tagged(done.stdout, "s")) == (1, ["OPTIMUM FOUND"])
    assert done.stderr.endswith(f"{tmp_path / 'proof'}: cannot write: File too large\n")
    assert (done.stderr.count("\n"), list(tmp_path.iterdir())) == (1, [file])


def test_a_killed_run_leaves_no_earlier_proof(start, endless, tmp_path):
    (tmp_path / "proof").write_text("an earlier run's")
    job = start("solve", endless, "--proof", tmp_path / "proof", "--workers", 1)
    job.await_model()
    job.process.kill()
    assert (job.finish(), (tmp_path / "proof").exists()) == (-signal.SIGKILL, False)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGUSR1])
def test_a_signal_while_merging(tmp_path, number):
    class Signalling(Observer):
        def merged(self, share, seconds):
            signal.raise_signal(number)

    stop, handlers = StopRequest(), {one: signal.getsignal(one) for one in STOP_SIGNALS}
    stop.listen_to_signals()
    try:
        solver = Run(Options(proof=tmp_path / "proof"), Signalling(), stop, time.monotonic())
        result = solve(solver, Preparation(lambda: Source.from_path(str(STATIONS)), solver.options), LocalWorkers(1))
    finally:
        for one, handler in handlers.items():
            signal.signal(one, handler)
    assert result.status == "OPTIMUM FOUND"
    if number == signal.SIGUSR1:
        assert (result.error, os.listdir(tmp_path)) == (None, ["proof"])
    else:
        assert ("interrupted" in result.error, os.listdir(tmp_path)) == (True, [])


def test_a_device_that_fills_while_merging():
    done = run("solve", STATIONS, "--proof", "/dev/full")
    assert (done.returncode, tagged(done.stdout, "s")) == (1, ["OPTIMUM FOUND"])
    assert done.stderr == "mpbo: /dev/full: cannot write: No space left on device\n"


def test_a_resumed_run_proves_anew_and_forgets_nothing(tmp_path):
    saved, words = tmp_path / "saved", ["--checkpoint", tmp_path / "saved", "--proof", tmp_path / "proof.gz"]
    file = write_instance(tmp_path, "cover", 60)
    first = run("solve", file, "--checkpoint", saved, "--exact").stdout
    done = run("solve", file, *words)
    assert "proved anew" in done.stderr
    assert tagged(done.stdout, "o") == tagged(first, "o")[-1:]
    (tmp_path / "proof").write_bytes(gzip.decompress((tmp_path / "proof.gz").read_bytes()))
    assert verified(file, tmp_path / "proof") == optimum(first)
    assert "closed by checkpoint" in run("solve", file, "--checkpoint", saved).stdout


def test_a_run_that_never_began(tmp_path):
    os.mkfifo(tmp_path / "silent.opb")
    prove(tmp_path / "silent.opb", tmp_path, "--time-limit", 0)
    assert verified(STATIONS, tmp_path / "proof") == "NO CONCLUSION"


def test_check_holds_the_answer_to_the_proof(tmp_path):
    (tmp_path / "two.opb").write_text("max: +2 a +3 b ;\n+1 a +1 b <= 1 ;\n")
    (tmp_path / "answer").write_text(run("solve", tmp_path / "two.opb", "--proof", tmp_path / "proof.xz").stdout)
    words = ["check", tmp_path / "two.opb", tmp_path / "answer", "--proof", tmp_path / "proof.xz"]
    assert run(*words).stdout.endswith("ok: the proof shows that the optimum is 3\n")
    for false_answer in ("s OPTIMUM FOUND\nv a -b\n", "s UNSATISFIABLE\n"):
        (tmp_path / "answer").write_text(false_answer)
        done = run(*words)
        assert (done.returncode, "but the proof shows that the optimum is 3" in done.stdout) == (1, True)
    done = run(*words, env=os.environ | {"PATH": str(BIN)})
    assert (done.returncode, "cargo install veripb" in done.stderr) == (1, True)


def test_an_assumed_step_is_no_proof(tmp_path):
    steps = "a >= 1;\noutput NONE;\nconclusion BOUNDS INF INF;\nend pseudo-Boolean proof;\n"
    (tmp_path / "proof").write_text(f"pseudo-Boolean proof version 3.0\n{steps}")
    done = run("check", CASES / "trivial.opb", "--proof", tmp_path / "proof")
    assert (done.returncode, done.stdout) == (1, "wrong: veripb rejects the proof: it has unchecked assumptions\n")


@pytest.mark.parametrize(
    "text",
    [
        "min: +1 y1_3 +2 y_ -3 pol +1 INF 7 ;\n+1 y1_3 +1 y_ +1 ~pol = 1 ;\n+2 pol +1 INF +1 pol <= 3 ;\n",
        "* a comment\r\nmax: 4 x1 6 x02 ;\r\n@one 3 x1 3 x02 <= 4 ;\r\n>= -1 ;\r\n",
        "min: ;\n+1 x1 -1 x1 >= 1 ;\n",
        "+1 x1 +1 x2 = 99999999999999999999999999999999999999999999 ;\n",
        ">= 1 ;\n",
    ],
)
def test_a_plain_file_and_its_conversion_take_the_same_proof(tmp_path, text):
    (tmp_path / "plain.opb").write_bytes(text.encode())
    prove(tmp_path / "plain.opb", tmp_path)
    run("convert", tmp_path / "plain.opb", "-o", tmp_path / "linear.opb")
    verdicts = {verified(tmp_path / name, tmp_path / "proof") for name in ("plain.opb", "linear.opb")}
    assert len(verdicts) == 1
    assert re.fullmatch(r"UNSATISFIABLE|BOUNDS (\S+) <= obj <= \1", verdicts.pop())
