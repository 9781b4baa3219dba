"""Real signals, killed processes and files that cannot be written."""

import json
import os
import signal
import time

import pytest
from harness import CASES, MPIRUN, run, tagged, wait_until

from benchmarks.generate import write_instance

LAUNCHERS = {"local": (), "mpirun": (*MPIRUN, "-n", "3")}


def saved_cost(path):
    return int(tagged(path.read_text(), "o")[0])


@pytest.mark.parametrize("launcher", LAUNCHERS)
@pytest.mark.parametrize(
    ("number", "to_all"), [(signal.SIGINT, False), (signal.SIGTERM, True), (signal.SIGUSR1, False)]
)
def test_a_signal_gives_the_best_answer_and_a_checkpoint(start, endless, tmp_path, launcher, number, to_all):
    job = start(
        "solve",
        endless,
        "--checkpoint",
        tmp_path / "saved",
        "--output",
        tmp_path / "best",
        launcher=LAUNCHERS[launcher],
    )
    job.await_model()
    for process in [one for one in job.members() if "python" in one.name()] if to_all else [job.process]:
        process.send_signal(number)
    assert job.finish() == 0
    assert tagged(job.stdout, "s") == ["SATISFIABLE"]
    assert int(tagged(job.stdout, "o")[-1]) == saved_cost(tmp_path / "best")
    assert json.loads((tmp_path / "saved").read_text())["content"]["solution"]
    assert job.stderr == ""


@pytest.mark.parametrize("by_signal", [False, True])
def test_a_stop_while_reading(start, tmp_path, by_signal):
    os.mkfifo(tmp_path / "slow.opb")
    job = start(
        "solve", tmp_path / "slow.opb", "--checkpoint", tmp_path / "saved", *["--time-limit=1"] * (not by_signal)
    )
    if by_signal:
        with open(tmp_path / "slow.opb", "w"):
            job.process.terminate()
            job.finish()
    assert (job.finish(), tagged(job.stdout, "s")) == (0, ["UNKNOWN"])
    assert tagged(run("solve", CASES / "trivial.opb", "--checkpoint", tmp_path / "saved").stdout, "o")[-1] == "1"


@pytest.mark.parametrize(("number", "cause"), [(signal.SIGSEGV, "ended by signal 11"), (signal.SIGSTOP, "it hangs")])
def test_a_failed_engine_is_replaced(start, endless, number, cause):
    job = start("solve", endless, "--strategy", "interval", "--workers", 1)
    job.await_model()
    (victim,) = job.engines()
    victim.send_signal(number)
    wait_until(lambda: set(job.engines()) - {victim})
    job.process.terminate()
    assert (job.finish(), tagged(job.stdout, "s")) == (0, ["SATISFIABLE"])
    assert cause in job.stderr


def test_a_killed_engine_never_counts_as_unsat(start, tmp_path):
    path = write_instance(tmp_path, "cover", 50)
    job = start("solve", path, "--strategy", "split", "--workers", 3)
    for victim in wait_until(job.engines):
        victim.kill()
    assert job.finish() == 0
    assert "replacing it" in job.stderr
    assert tagged(job.stdout, "o")[-1] == tagged(run("solve", path).stdout, "o")[-1]


def test_a_killed_host_is_replaced(start, endless):
    job = start("solve", endless, "--strategy", "pwbo", "--workers", 2)
    job.await_model()
    before = set(job.engines())
    (host,) = {engine.parent() for engine in before}
    host.parent().kill()  # the nursery, which is replaced too
    host.kill()
    wait_until(lambda: len(job.engines()) == 2 and not before & set(job.engines()))
    job.process.terminate()
    assert (job.finish(), tagged(job.stdout, "s")) == (0, ["SATISFIABLE"])


def test_when_no_engine_can_run_the_run_ends_with_the_cause(endless):
    done = run("solve", endless, "--memory-limit", 1, "--strategy", "interval", "--workers", 1)
    assert (done.returncode, len(tagged(done.stdout, "s"))) == (1, 1)
    assert tagged(done.stdout, "s")[0] in ("SATISFIABLE", "UNKNOWN")
    assert done.stderr.endswith(
        "no engine can run: the bound engine of worker 1 failed (past the memory limit of 1 MB)\n"
    )


@pytest.mark.parametrize(("launcher", "rank"), [("local", 0), ("mpirun", 0), ("mpirun", 2)])
def test_a_killed_rank_leaves_no_process_and_the_checkpoint_resumes(start, endless, tmp_path, launcher, rank):
    job = start("solve", endless, "--checkpoint", tmp_path / "saved", launcher=LAUNCHERS[launcher])
    job.await_model()
    wait_until((tmp_path / "saved").exists)
    next(
        one for one in job.members() if "python" in one.name() and int(one.environ().get("PMI_RANK", 0)) == rank
    ).kill()
    assert job.finish() != 0
    first = int(tagged(job.stdout, "o")[0])
    resumed = start("solve", endless, "--checkpoint", tmp_path / "saved", "--workers", 1)
    resumed.await_model()
    assert int(tagged(resumed.stdout, "o")[0]) <= first


@pytest.mark.parametrize("option", ["--output", "--checkpoint", "--stats"])
def test_an_unwritable_path_is_reported_and_the_answer_printed(tmp_path, option):
    done = run("solve", CASES / "trivial.opb", option, tmp_path / "missing" / "file")
    assert (done.returncode, tagged(done.stdout, "s"), done.stderr.count("\n")) == (1, ["OPTIMUM FOUND"], 1)
    assert "cannot write" in done.stderr


def test_a_full_disk_is_reported_and_the_answer_printed():
    done = run("solve", CASES / "trivial.opb", "--output", "/dev/full")
    assert (done.returncode, tagged(done.stdout, "s")) == (1, ["OPTIMUM FOUND"])
    assert "No space left" in done.stderr


def test_a_local_run_opens_no_port_and_leaves_no_file(start, endless, tmp_path):
    (tmp_path / "temporary").mkdir()
    job = start(
        "solve",
        endless,
        "--share",
        "on",
        "--strategy",
        "pwbo",
        env=os.environ | {"TMPDIR": str(tmp_path / "temporary")},
    )
    job.await_model()
    assert [one.net_connections("inet") for one in job.members()] == [[]] * len(job.members())
    job.process.kill()
    job.finish()
    assert not list((tmp_path / "temporary").iterdir())


def test_engines_that_log_wait_for_a_master_that_is_behind(start, tmp_path):
    problem = write_instance(tmp_path, "split", 40)
    job = start("solve", problem, "--workers", 1, "--engines", "cutting", "--proof", tmp_path / "proof")
    (engine,) = wait_until(job.engines)

    def has_rested():
        before = engine.cpu_times().user
        time.sleep(1)
        return engine.cpu_times().user < before + 0.03

    job.process.send_signal(signal.SIGSTOP)
    wait_until(has_rested)
    job.process.send_signal(signal.SIGCONT)
    wait_until(lambda: not has_rested())
    job.process.send_signal(signal.SIGTERM)
    assert (job.finish(), job.stderr) == (0, "")
