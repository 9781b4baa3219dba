"""Runs on three nodes, with 2, 3 and 1 ranks."""

import signal
import subprocess
import sys
import time

import pytest
from harness import BIN, PATIENCE, ROOT, run, tagged, wait_until

from benchmarks.generate import write_instance
from benchmarks.repeats import without_times

pytestmark = pytest.mark.system
OVER_TCP = {"FI_PROVIDER": "tcp", "FI_TCP_IFACE": "wire", "UCX_TLS": "tcp", "UCX_NET_DEVICES": "wire"}
# Takes the place of `python -m mpbo`, whose three words it skips.
IMPATIENT = """
import sys
from mpbo.farm.ranks import mpi_frames
mpi_frames.MOST_SILENCE, mpi_frames.PING_PERIOD = 8, 0.5
from mpbo.farm.ranks import rank_workers
rank_workers.GOODBYE_SECONDS = 2
from mpbo.cli.main import run
del sys.argv[1:4]
run()
"""
BROADCASTS = """
import pickle
from mpbo.farm.processes.notices import Setup
from mpbo.farm.solving.lease import Lease
from mpbo.formats.reader import Source
from mpbo.reduce.stack import reduced
from mpbo.reduce.step import Needs
from mpbo.farm.processes.signals import StopRequest
from mpbo.farm.solving.entry import lead_or_serve
from mpbo.common.messages import Deliver, Lemma, Lemmas

def lead(workers):
    lease = Lease(workers)
    lease.set_up(Setup(pickle.dumps(reduced(Source("", "min: +1 x ;").parse(), Needs()).program), None))
    lease.send([Deliver(None, Lemmas((Lemma(0, tuple(range(10**6, 10**6 + 200_000))),)))])  # 5 bytes each
    return bytes(10**6)

assert lead_or_serve(lead, None, StopRequest()) == bytes(10**6)
"""


@pytest.fixture
def mpirun(network, tmp_path, monkeypatch):
    for name, value in OVER_TCP.items():
        monkeypatch.setenv(name, value)
    hosts = (ROOT / "hostfiles" / "mpich.txt").read_text()
    for example, own in (("node1:17", "10.77.0.1:2"), ("node2:16", "10.77.0.2:3"), ("node3:16", "10.77.0.3:1")):
        hosts = hosts.replace(example, own)
    (tmp_path / "hosts").write_text(hosts)
    launcher = ["ip", "netns", "exec", f"{network.prefix}1", BIN / "mpirun", "-f", tmp_path / "hosts", "-n", "6"]
    return [*launcher, "-iface", "wire", "-launcher", "ssh", "-launcher-exec", network.shell]


def engines_on(job, network, node):
    pids = network.pids(node)
    return [engine for engine in job.engines() if engine.pid in pids]


def rank_of(job, rank):
    """It is older than its host, which has the same variables."""
    return next(one for one in job.members() if one.environ().get("PMI_RANK") == str(rank))


def test_a_hostfile_spreads_a_run_over_the_nodes(network, mpirun):
    (network.private / "stations.opb").write_text((ROOT / "examples" / "stations.opb").read_text())
    assert "host node2: 3 ranks" in run("doctor", launcher=mpirun).stdout
    done = run("solve", network.private / "stations.opb", launcher=mpirun)
    assert (done.returncode, tagged(done.stdout, "s"), tagged(done.stdout, "o")[-1]) == (0, ["OPTIMUM FOUND"], "28")


def test_a_deterministic_run_is_the_same_on_several_nodes(mpirun, endless):
    words = "solve", endless, "--work-limit", 0.5
    spread = without_times(run(*words, launcher=mpirun).stdout)
    assert spread == without_times(run(*words, "--workers", 5).stdout) and "s SATISFIABLE" in spread


def test_lemmas_and_the_result_reach_a_node_once(network, mpirun):
    subprocess.run([*mpirun, sys.executable, "-c", BROADCASTS], check=True, timeout=PATIENCE)
    assert [round(network.received[node] / 10**6) for node in (2, 3)] == [2, 2]


def test_a_nodes_host_is_replaced_and_a_sleeping_rank_stops_the_run(network, mpirun, start, endless):
    job = start("solve", endless, "--strategy", "pwbo", launcher=mpirun)
    job.await_model()
    wait_until(lambda: [len(engines_on(job, network, node)) for node in (1, 2, 3)] == [1, 3, 1])
    before = set(engines_on(job, network, 2))
    (host,) = {engine.parent() for engine in before}
    host.kill()
    wait_until(lambda: len(set(engines_on(job, network, 2)) - before) == 3)
    rank_of(job, 4).terminate()
    assert (job.finish(), tagged(job.stdout, "s")) == (0, ["SATISFIABLE"])
    assert "stopped by SIGTERM" in job.stdout


def test_engines_that_log_on_another_node_wait_for_a_master_that_is_behind(network, mpirun, start, tmp_path):
    problem = write_instance(tmp_path, "split", 40)
    job = start("solve", problem, "--engines", "cutting", "--proof", tmp_path / "proof", launcher=mpirun)
    wait_until(lambda: len(engines := engines_on(job, network, 2)) == 3 and engines[0].cpu_times().user > 0.3)

    def have_rested():
        engines = engines_on(job, network, 2)
        before = sum(engine.cpu_times().user for engine in engines)
        time.sleep(1)
        return sum(engine.cpu_times().user for engine in engines) < before + 0.03

    rank_of(job, 0).suspend()
    wait_until(have_rested)
    rank_of(job, 0).resume()
    wait_until(lambda: not have_rested())


@pytest.mark.parametrize("loss", ["cable", "leader", "follower"])
def test_a_run_outlives_a_silent_rank(network, mpirun, start, endless, tmp_path, loss):
    launcher = [*mpirun, sys.executable, "-c", IMPATIENT]
    job = start("solve", endless, "--strategy", "pwbo", "--output", tmp_path / "best", launcher=launcher)
    job.await_model()
    wait_until(lambda: len(job.engines()) == 5)
    if loss == "cable":
        network.cut_off = 2
    else:
        rank_of(job, 2 if loss == "leader" else 3).suspend()
    if loss != "follower":
        wait_until(lambda: len(engines_on(job, network, 1) + engines_on(job, network, 3)) == 5)
        assert "rank 2 is silent; replacing the engines of 3 of 5 workers" in job.stderr
    rank_of(job, 0).send_signal(signal.SIGUSR1)
    assert (job.finish(), tagged(job.stdout, "s")) == (0, ["SATISFIABLE"])
    assert "stopped by SIGUSR1" in job.stdout
    assert run("check", endless, tmp_path / "best").returncode == 0


def test_where_the_launcher_ends_the_job_the_solution_is_kept(network, mpirun, start, endless, tmp_path):
    job = start("solve", endless, "--strategy", "pwbo", "--output", tmp_path / "best", launcher=mpirun)
    wait_until(lambda: len(job.engines()) == 5 and (tmp_path / "best").exists())
    network.kill(2)
    assert job.finish() != 0
    assert run("check", endless, tmp_path / "best").returncode == 0
