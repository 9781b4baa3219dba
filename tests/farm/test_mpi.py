import json
import os
import subprocess
import sys

import pytest
from harness import BIN, CASES, ISOLATED, MPIRUN, PATIENCE, ROOT, need, run, tagged

THREE_RANKS = (*MPIRUN, "-n", "3")
STATIONS = ROOT / "examples" / "stations.opb"


def test_the_python_interface_under_mpirun():
    command = [
        *THREE_RANKS,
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
    assert (done.returncode, done.stdout.count("5 passed")) == (0, 3), done.stdout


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
    need("mpirun.openmpi")
    loopback = ["--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo"]
    launcher = [*ISOLATED, "mpirun.openmpi", "--allow-run-as-root", "--oversubscribe", *loopback, "-n", "3"]
    assert "MPI library: Open MPI" in run("doctor", launcher=launcher).stdout
    assert tagged(run("solve", STATIONS, launcher=launcher).stdout, "o")[-1] == "28"
