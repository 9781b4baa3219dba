import json
import os
import random
import signal
import subprocess
import sys

import numpy as np
import pytest
from harness import BIN, CASES, ISOLATED, MPBO, MPIRUN, PATIENCE, ROOT, need, run, tagged, wait_until

THREE_RANKS = (*MPIRUN, "-n", "3")
STATIONS = ROOT / "examples" / "stations.opb"


def open_mpi():
    need("mpirun.openmpi")
    loopback = ["--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo"]
    return [*ISOLATED, "mpirun.openmpi", "--allow-run-as-root", "--oversubscribe", *loopback, "-n", "3"]


@pytest.fixture(params=["MPICH", pytest.param("Open MPI", marks=pytest.mark.system)])
def three_ranks(request):
    """A script that imports mpi4py itself must be told of a library that is not the wheel's."""
    return THREE_RANKS if request.param == "MPICH" else [*open_mpi(), "env", "MPI4PY_LIBMPI=libmpi.so.40"]


def test_the_python_interface_under_mpirun(three_ranks):
    command = [
        *three_ranks,
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "--with-mpi",
        "-p",
        "no:cacheprovider",
        "tests/farm/test_collective.py",
    ]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=PATIENCE)
    assert (done.returncode, done.stdout.count(" passed"), "skipped" in done.stdout) == (0, 3, False), done.stdout


def test_ranks_behind_wrappers_solve_the_launchers_standard_input_together(three_ranks):
    script = "import mpbo, os; os.write(1, b'%d;' % mpbo.solve('-').cost)"
    command = [*three_ranks, "sh", "-c", 'timeout 100 "$@"; :', "sh", sys.executable, "-c", script]
    done = subprocess.run(command, input=STATIONS.read_text(), capture_output=True, text=True, timeout=PATIENCE)
    assert done.stdout == "28;" * 3, done.stderr


def test_ranks_behind_a_wrapper_in_python_solve_together(three_ranks, tmp_path):
    (wrapper := tmp_path / "run").write_text(
        "import subprocess, sys; sys.exit(subprocess.call(sys.argv[1:], close_fds=False))"
    )
    done = run("solve", STATIONS, launcher=[*three_ranks, sys.executable, wrapper])
    assert tagged(done.stdout, "s") == ["OPTIMUM FOUND"] and "2 workers" in done.stdout


def test_the_forked_child_of_a_rank_without_mpi_is_no_rank(three_ranks):
    script = f"""
import mpbo, multiprocessing, os
with multiprocessing.get_context("fork").Pool(1) as pool:
    os.write(1, b"%d;" % pool.apply(mpbo.solve, [{str(STATIONS)!r}]).cost)
assert mpbo.solve({str(CASES / "trivial.opb")!r}).cost == 1
"""
    done = subprocess.run([*three_ranks, sys.executable, "-c", script], capture_output=True, timeout=PATIENCE)
    assert (done.returncode, done.stdout) == (0, b"28;" * 3), done.stderr


@pytest.mark.parametrize(("ranks", "assign", "workers"), [(1, "optimized", 2), (2, "simple", 1), (6, "optimized", 5)])
def test_ranks_become_workers(tmp_path, ranks, assign, workers):
    words = ["--assign", assign, "--workers", 2, "--stats", tmp_path / "stats"]
    done = run("solve", STATIONS, *words, launcher=(*MPIRUN, "-n", str(ranks)))
    assert (done.returncode, tagged(done.stdout, "s"), tagged(done.stdout, "o")[-1]) == (0, ["OPTIMUM FOUND"], "28")
    assert len(json.loads((tmp_path / "stats").read_text())["workers"]) == workers


@pytest.mark.parametrize(("words", "status"), [([CASES / "decimal.opb"], 1), ([STATIONS, "--assign", "best"], 2)])
def test_an_error_is_printed_once_and_all_ranks_end(words, status):
    done = run("solve", *words, launcher=THREE_RANKS)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (status, "", 1)


def test_help_is_printed_once_and_all_ranks_end():
    done = run("solve", "--help", launcher=THREE_RANKS)
    assert (done.returncode, done.stdout.count("usage:"), done.stderr) == (0, 1, "")


def test_one_host_runs_each_engine_on_its_ranks_core_and_is_replaced(start, endless):
    cores = sorted(os.sched_getaffinity(0))
    launcher = [*MPIRUN]
    for core in (cores[0], cores[-1], cores[0]):
        launcher += ["-n", "1", "taskset", "-c", str(core), *MPBO, "solve", endless, "--strategy", "pwbo", ":"]
    job = start("solve", launcher=[*launcher, "-n", "1", "taskset", "-c", str(cores[-1])])  # only rank 0's words count
    job.await_model()
    engines = set()
    for _ in range(2):
        wait_until(lambda earlier=engines: len(set(job.engines()) - earlier) == 3)
        engines = set(job.engines()) - engines
        assert sorted(engine.cpu_affinity() for engine in engines) == [[cores[0]], [cores[-1]], [cores[-1]]]
        (host,) = {engine.parent() for engine in engines}
        host.kill()
    next(one for one in job.members() if one.environ().get("PMI_RANK") == "3").send_signal(signal.SIGUSR1)
    assert (job.finish(), tagged(job.stdout, "s")) == (0, ["SATISFIABLE"])
    assert "stopped by SIGUSR1" in job.stdout


@pytest.mark.parametrize(
    ("variables", "fix"),
    [
        ({"SLURM_PROCID": "0", "SLURM_STEP_NUM_TASKS": "3"}, "srun --mpi=pmi2"),
        (
            {"OMPI_COMM_WORLD_RANK": "0", "OMPI_COMM_WORLD_SIZE": "3", "MPI4PY_LIBMPI": str(BIN.parent / "lib")},
            "MPI4PY_LIBMPI",
        ),
    ],
)
def test_separate_rank_0s_are_refused(variables, fix):
    done = run("solve", STATIONS, env=os.environ | variables)
    assert (done.returncode, done.stdout) == (1, "")
    assert fix in done.stderr


def test_doctor():
    done = run("doctor", launcher=THREE_RANKS)
    assert done.returncode == 0
    for fact in ("MPI library: MPICH", "3 ranks", "2 of 2 ranks answered", "engine scip: works", "all is well"):
        assert done.stdout.count(fact) == 1


@pytest.mark.system
def test_the_sites_open_mpi_wins_over_the_wheel():
    launcher = open_mpi()
    assert "MPI library: Open MPI" in run("doctor", launcher=launcher).stdout
    assert tagged(run("solve", STATIONS, launcher=launcher).stdout, "o")[-1] == "28"


@pytest.mark.parametrize("engine", ["scip", "highs"])
def test_mip_solvers_share_one_tree(tmp_path, engine):
    """Three dense equations take a MIP solver thousands of nodes. The two halves are enumerated apart."""
    rng, size = random.Random(2), 22
    rows = np.array([[rng.randint(1, 99) for _ in range(size)] for _ in range(4)])
    sides = rows[:, ::2].sum(axis=1)[:3]
    terms = ["".join(f"+{weight} x{one} " for one, weight in enumerate(row)) for row in rows]
    equations = "".join(f"{row}= {side} ;\n" for row, side in zip(terms, sides, strict=False))
    (tmp_path / "split.opb").write_text(f"min: {terms[3]};\n{equations}")
    words = ["--engines", engine, "--trust-floats", "--stats", tmp_path / "stats"]
    done = run("solve", tmp_path / "split.opb", *words, launcher=(*MPIRUN, "-n", "5"))

    halves = np.arange(2 ** (size // 2))[:, None] >> np.arange(size // 2) & 1
    left, right = (sorted((halves @ part.T).tolist(), reverse=True) for part in np.hsplit(rows, 2))
    cheapest = {tuple(sums[:3]): sums[3] for sums in left}
    optimum = min(cheapest.get(tuple(sides - sums[:3]), 10**6) + sums[3] for sums in right)
    assert (tagged(done.stdout, "s"), tagged(done.stdout, "o")[-1], done.stderr) == (
        ["OPTIMUM FOUND"],
        str(optimum),
        "",
    )
    assert json.loads((tmp_path / "stats").read_text())["steals"] > 0
