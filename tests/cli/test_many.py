"""`mpbo solve` with many files."""

import json
import shutil
import signal

import psutil
import pytest
from harness import CASES, MPIRUN, ROOT, need, run, tagged, verified, wait_until
from reference import random_cover

STATIONS = ROOT / "examples" / "stations.opb"


@pytest.fixture
def files(tmp_path, monkeypatch):
    """Their answers, by enumeration."""
    monkeypatch.chdir(tmp_path)
    cases = {f"in/{'deep/' * (seed % 2)}a $(b) {seed}.opb": random_cover(seed) for seed in range(6)}
    (tmp_path / "in" / "deep").mkdir(parents=True)
    for name, case in cases.items():
        (tmp_path / name).write_text(case.text)
    return {name: case.answer for name, case in cases.items()}


def by_file(output):
    return {one["file"]: one for one in map(json.loads, output.splitlines())}


def answers(output):
    return {name: (one["status"], one["cost"]) for name, one in by_file(output).items()}


@pytest.mark.parametrize("launcher", [(), (*MPIRUN, "-n", "4")], ids=["local", "mpirun"])
@pytest.mark.parametrize("words", [(), ("--strategy", "pwbo")], ids=["quick", "engines"])
def test_each_file_gets_its_answer_and_a_bad_one_its_error(files, launcher, words):
    done = run("solve", "in", CASES / "decimal.opb", "gone.opb", "--json", *words, launcher=launcher)
    failed = dict.fromkeys([str(CASES / "decimal.opb"), "gone.opb"], ("UNKNOWN", None))
    assert (done.returncode, answers(done.stdout)) == (1, files | failed)
    assert "decimal.opb:1: " in by_file(done.stdout)[str(CASES / "decimal.opb")]["error"]
    assert done.stderr.count("\n") == 3 and "8 of 8 files done, 6 proved, 2 failed" in done.stderr


def test_each_answer_follows_the_name_of_its_file(tmp_path):
    names = [shutil.copy(STATIONS, tmp_path / "x\ns UNKNOWN.opb"), CASES / "trivial.opb"]
    done = run("solve", *names, "--quiet", "--workers", 1)
    blocks = done.stdout.split("c file ")[1:]
    assert [(tagged(one, "o")[-1], tagged(one, "s")) for one in blocks] == [
        (one, ["OPTIMUM FOUND"]) for one in ("28", "1")
    ]
    assert (done.returncode, done.stderr) == (0, "")


def test_files_of_one_name_have_results_of_their_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder, source in (("a", STATIONS), ("b", CASES / "trivial.opb")):
        (tmp_path / folder).mkdir()
        shutil.copy(source, f"{folder}/model.opb")
    done = run("solve", "a/model.opb", "b/model.opb", "./a/model.opb", "--output", "out", "--stats", "out", "--json")
    assert (done.returncode, done.stdout.count("\n")) == (0, 2)
    assert [tagged((tmp_path / "out" / one / "model.opb.sol").read_text(), "o") for one in "ab"] == [["28"], ["1"]]
    assert json.loads((tmp_path / "out" / "a" / "model.opb.json").read_text())["cost"] == 28


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        (["in", "-"], 2, "can only be solved alone"),
        (["in", "--exit-codes", "competition"], 2, "goes with a single file"),
        (["in", "--start", "kept"], 2, "start names a folder"),
        (["in", "--output", "kept"], 1, "cannot make this folder"),
        (["in/a $(b) 0.opb", "a $(b) 0.opb.sol", "--output", "."], 2, "is an input, and cannot also be the output"),
        (["empty"], 1, "no file that ends in"),
    ],
)
def test_what_cannot_work_is_refused_at_once(files, tmp_path, words, status, cause):
    (tmp_path / "empty").mkdir()
    for name in ("kept", "a $(b) 0.opb.sol"):
        (tmp_path / name).write_text("kept")
    done = run("solve", *words)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (status, "", 1)
    assert cause in done.stderr


def test_the_time_limit_is_for_each_file_and_the_last_gets_all_workers(endless, tmp_path):
    copies = [shutil.copy(endless, tmp_path / f"{name}.opb") for name in "ab"]
    done = run("solve", *copies, "--time-limit", 1, "--workers", 1, "--json")
    assert [(one["status"], one["seconds"] >= 1) for one in by_file(done.stdout).values()] == [
        ("SATISFIABLE", True)
    ] * 2
    run("solve", endless, STATIONS, "--time-limit", 3, "--workers", 3, "--stats", tmp_path)
    workers = json.loads((tmp_path / f"{endless.name}.json").read_text())["workers"]
    assert [bool(worker["cpu_seconds"]) for worker in workers] == [True] * 3


def test_a_second_run_takes_up_what_a_signal_has_left(start, files, endless, tmp_path):
    words = ["solve", *list(files)[:2], endless, *list(files)[2:], "--json", "--checkpoint", "saved", "--workers", 1]
    job = start(*words)
    saved = tmp_path / "saved" / f"{endless.name}.checkpoint"
    wait_until(saved.exists)
    job.members()
    job.process.send_signal(signal.SIGTERM)
    assert job.finish() == 0
    first = by_file(job.stdout)
    assert [one["stopped_by"] for one in first.values()] == [None, None, "SIGTERM"]
    assert "stopped by SIGTERM before the other 4 began" in job.stderr
    done = run(*words, "--time-limit", 2)
    second = by_file(done.stdout)
    assert list(second) == [*list(files)[2:], *first]
    assert files.items() <= answers(done.stdout).items()
    assert second[str(endless)]["cost"] <= first[str(endless)]["cost"]


def test_a_finished_proof_is_not_made_again(tmp_path):
    need("veripb")
    problems = [shutil.copy(source, tmp_path) for source in (STATIONS, CASES / "trivial.opb")]
    words, proof = ["solve", *problems, "--proof", tmp_path, "--checkpoint", tmp_path], tmp_path / "stations.opb.pbp"
    run(*words)
    written = proof.stat().st_mtime_ns
    assert tagged(run(*words).stdout, "s") == ["OPTIMUM FOUND"] * 2
    assert proof.stat().st_mtime_ns == written
    assert verified(STATIONS, proof) == "BOUNDS 28 <= obj <= 28"
    (tmp_path / "stations.opb").touch()
    run(*words)
    assert proof.stat().st_mtime_ns > written


def test_a_master_that_is_killed_costs_only_its_file(start, endless):
    job = start("solve", endless, STATIONS, "--json", "--workers", 1)
    host = wait_until(job.engines)[0].parent()
    (nursery,) = set(psutil.Process(job.process.pid).children()) - {host.parent()}
    nursery.children()[0].kill()
    assert job.finish() == 1
    assert answers(job.stdout) == {str(endless): ("UNKNOWN", None), str(STATIONS): ("OPTIMUM FOUND", 28)}
    assert "its master has crashed" in job.stderr


def test_nothing_is_left_when_the_command_is_killed(start, endless, tmp_path):
    job = start("solve", endless, shutil.copy(endless, tmp_path / "other.opb"), "--workers", 2)
    wait_until(lambda: len({engine.ppid() for engine in job.engines()}) == 2)
    job.process.kill()
    assert job.finish() == -signal.SIGKILL
