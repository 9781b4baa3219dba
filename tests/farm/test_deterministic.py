"""Deterministic runs, with real processes."""

import json
import os
import re
import signal
from dataclasses import replace

import pytest
from harness import MPIRUN, need, run, tagged, verified, wait_until
from programs import transport

import mpbo
from benchmarks.generate import write_instance
from benchmarks.repeats import without_times
from mpbo.farm.solving.run import CHANGED

ONE_CORE = "taskset", "-c", str(min(os.sched_getaffinity(0)))


def timeless(result):
    return replace(result, seconds=0, solutions=tuple(map(timeless, result.solutions)))


def search_of(folder, *words, launcher=()):
    """Its output, and each bound and turn with its work."""
    done = run("solve", *words, "--stats", folder / "stats", launcher=launcher)
    stats = json.loads((folder / "stats").read_text())
    assert (done.returncode, done.stderr) == (0, "")
    return without_times(done.stdout), stats["bounds"], [worker["spans"] for worker in stats["workers"]]


def test_it_is_the_same_on_one_core_and_under_mpirun(endless, tmp_path):
    words = endless, "--work-limit", 0.45
    first = search_of(tmp_path, *words, "--workers", 3)
    assert "c stopped by the work limit" in first[0] and len(first[1]) > 5
    assert search_of(tmp_path, *words, "--workers", 3, launcher=ONE_CORE) == first
    assert search_of(tmp_path, *words, launcher=(*MPIRUN, "-n", "4")) == first
    assert search_of(tmp_path, *words, "--workers", 3, "--seed", 1) != first


@pytest.mark.parametrize(
    "options",
    [
        "--engines scip,highs --trust-floats",
        "--engines clasp,descent",
        "--engines team,core --share on",
        "--strategy split",
    ],
)
def test_engines_that_work_together_repeat(tmp_path, options):
    words = write_instance(tmp_path, "cover", 50), "--work-limit", 0.4, "--workers", 3, *options.split()
    first = search_of(tmp_path, *words)
    assert len(first[1]) > 2
    assert search_of(tmp_path, *words, launcher=ONE_CORE) == first


def test_a_signal_names_the_limit_that_repeats_the_run(start, endless):
    job = start("solve", endless, "--deterministic", "--workers", 2)
    job.await_model()
    job.process.send_signal(signal.SIGUSR1)
    assert job.finish() == 0
    limit = re.findall(r"c (--work-limit \S+) repeats this run", job.stdout)[0]
    again = run("solve", endless, "--workers", 2, *limit.split()).stdout
    assert without_times(again) == without_times(job.stdout.replace("SIGUSR1", "the work limit"))


@pytest.mark.parametrize("victim", ["engine", "host"])
def test_a_failure_is_told_and_the_answer_is_right(start, tmp_path, victim):
    path = write_instance(tmp_path, "cover", 50)
    job = start("solve", path, "--deterministic", "--strategy", "split", "--workers", 2)
    engine = wait_until(job.engines)[0]
    (engine if victim == "engine" else engine.parent()).kill()
    assert (job.finish(), tagged(job.stdout, "s")) == (0, ["OPTIMUM FOUND"])
    assert job.stderr.count(CHANGED) == 1 and "repeats this run" not in job.stdout
    assert tagged(job.stdout, "o")[-1] == tagged(run("solve", path).stdout, "o")[-1]


def test_the_proof_is_the_same(tmp_path):
    need("veripb")
    path, proofs = write_instance(tmp_path, "cover", 50), [tmp_path / "one", tmp_path / "other"]
    cost = tagged(run("solve", path, "--deterministic", "--workers", 3, "--proof", proofs[0]).stdout, "o")[-1]
    run("solve", path, "--deterministic", "--proof", proofs[1], launcher=(*MPIRUN, "-n", "4"))
    assert proofs[0].read_bytes() == proofs[1].read_bytes()
    assert verified(path, proofs[0]) == f"BOUNDS {cost} <= obj <= {cost}"


@pytest.mark.parametrize("workers", [1, 2])
def test_a_solver_repeats_a_call_that_time_has_stopped(endless, monkeypatch, workers):
    monkeypatch.setenv("MPBO_TUNING", "quick.patience=0.02")
    model = mpbo.read(endless)
    first = mpbo.Solver(model, deterministic=True, workers=workers).solve(time_limit=0.2 if workers == 1 else 1.5)
    again = mpbo.Solver(model, workers=workers).solve(work_limit=first.work)
    assert timeless(again) == replace(timeless(first), stopped_by="the work limit")


@pytest.mark.parametrize("over", [None, "x1*"])
def test_a_list_stops_at_the_same_solution(endless, over):
    first, again = (mpbo.solve(endless, solutions=50, over=over, work_limit=0.05, workers=1) for _ in range(2))
    assert timeless(first) == timeless(again)
    assert first.solutions and first.stopped_by == "the work limit"


def test_each_problem_of_a_batch_is_solved_as_by_one_worker(endless, tmp_path):
    (tmp_path / "flows.lp").write_text(transport(2, 6))
    sources = [tmp_path / "flows.lp", endless]
    alone = [timeless(mpbo.solve(source, workers=1, work_limit=0.3)) for source in sources]
    assert list(map(timeless, mpbo.solve_all(sources, workers=3, work_limit=0.3))) == alone


def test_bench_compares_work(tmp_path):
    (tmp_path / "files").mkdir()
    path = write_instance(tmp_path / "files", "cover", 20)
    done = run("bench", "files", "--work-limit", 5, "--setting", "one=--workers 1", cwd=tmp_path)
    (outcome,) = (json.loads(one.read_text()) for one in tmp_path.rglob("*.outcome.json"))
    assert (done.returncode, outcome["complete"]) == (0, True)
    assert outcome["seconds"] == mpbo.solve(path, deterministic=True, workers=1).work
    assert run("bench", "files", "--work-limit", 5, "--solver", "other=cat {file}", cwd=tmp_path).returncode == 2
