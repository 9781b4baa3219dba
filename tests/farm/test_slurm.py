"""Submits the scripts of slurm/ to a real Slurm, which runs from a scratch folder in a network of its own."""

import contextlib
import json
import os
import shlex
import shutil
import socket
import subprocess

import psutil
import pytest
from harness import BIN, CASES, PATIENCE, ROOT, need, tagged, wait_until
from test_docs import follow_tutorial

pytestmark = pytest.mark.system
STATIONS = ROOT / "examples" / "stations.opb"
SETTINGS = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
AuthType=auth/none
CredType=cred/none
AuthInfo=cred_expire=5
SlurmUser=root
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool-%n
SlurmctldPidFile={folder}/ctld.pid
SlurmdPidFile={folder}/%n.pid
ReturnToService=2
NodeName=one NodeHostname={host} NodeAddr=127.0.0.1 Port=17001 CPUs=4 RealMemory=4000
NodeName=two NodeHostname={host} NodeAddr=127.0.0.1 Port=17002 CPUs=4 RealMemory=4000
PartitionName=all Nodes=one,two Default=YES State=UP
"""
# Slurm resolves no address unless some interface other than loopback has one.
NETWORK = (
    "ip link set lo up && ip link add near type veth peer name far"
    " && ip addr add 10.99.0.1/24 dev near && ip link set near up"
)


class Cluster:
    def __init__(self, folder):
        (folder / "slurm.conf").write_text(SETTINGS.format(host=socket.gethostname().partition(".")[0], folder=folder))
        self.environment = os.environ | {
            "SLURM_CONF": str(folder / "slurm.conf"),
            "PATH": f"{BIN}:{os.environ['PATH']}",
        }
        self.daemons = [self._daemon(["unshare", "--net", "sh", "-c", f"{NETWORK} && exec slurmctld -D"], folder)]
        wait_until(lambda: (folder / "ctld.pid").exists() or self.daemons[0].poll() is not None)
        assert self.daemons[0].poll() is None, (folder / "daemons.log").read_text()
        self.inside = ["nsenter", f"--net=/proc/{self.daemons[0].pid}/ns/net"]
        self.daemons += [self._daemon([*self.inside, "slurmd", "-D", "-N", node], folder) for node in ("one", "two")]

    def _daemon(self, command, folder):
        with open(folder / "daemons.log", "a") as log:
            return subprocess.Popen(command, env=self.environment, stdout=log, stderr=log)

    def call(self, *words, **keywords):
        command = [*self.inside, *map(str, words)]
        return subprocess.run(
            command, env=self.environment, capture_output=True, text=True, timeout=PATIENCE, **keywords
        )

    def submit(self, folder, script, *words, options=()):
        done = self.call(
            "sbatch", "--parsable", "--output=%j.log", *options, ROOT / "slurm" / script, *words, cwd=folder
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def runs_on(self, process, node):
        """Whether it is of a job of this cluster."""
        own = {"SLURM_CONF": self.environment["SLURM_CONF"], "SLURMD_NODENAME": node}
        with contextlib.suppress(psutil.Error):
            return own.items() <= process.environ().items()

    def await_end(self):
        wait_until(lambda: not self.call("squeue", "--noheader").stdout)

    def shut_down(self):
        self.call("scancel", "--user=root")
        self.await_end()
        for daemon in self.daemons:
            for process in [*psutil.Process(daemon.pid).children(recursive=True), daemon]:
                process.kill()
            daemon.wait()


@pytest.fixture(scope="module")
def slurm(tmp_path_factory):
    need("slurmctld", "slurmd", "sbatch", "ip", "nsenter", root=True)
    cluster = Cluster(tmp_path_factory.mktemp("slurm"))
    try:
        wait_until(lambda: cluster.call("sinfo", "--noheader", "--format=%D %t").stdout == "2 idle\n")
        yield cluster
    finally:
        cluster.shut_down()


@pytest.mark.parametrize(
    ("script", "options", "workers"),
    [("one-node.sbatch", ["--cpus-per-task=1"], 1), ("many-nodes.sbatch", ["--nodes=2"], 3), ("requeue.sbatch", [], 3)],
)
def test_a_job_proves_the_optimum(slurm, tmp_path, script, options, workers):
    job = slurm.submit(tmp_path, script, STATIONS, "--stats", "stats.json", options=options)
    slurm.await_end()
    log = (tmp_path / f"{job}.log").read_text()
    assert (tagged(log, "s"), tagged(log, "o")[-1:]) == (["OPTIMUM FOUND"], ["28"]), log
    assert len(json.loads((tmp_path / "stats.json").read_text())["workers"]) == workers
    assert "JobState=COMPLETED" in slurm.call("scontrol", "show", "job", job).stdout


def test_an_array_covers_a_folder(slurm, tmp_path):
    costs = {"trivial.opb": 1, "packed.opb.xz": 3, "top.wcnf": 7, "no-top.wbo": 2, "maximize.opb": 8}
    (tmp_path / "my files").mkdir()
    for name in costs:
        shutil.copy(CASES / name, tmp_path / "my files" / f"a $(b) {name}")
    slurm.submit(tmp_path, "array.sbatch", "my files", "results")
    slurm.await_end()
    found = {name: json.loads((tmp_path / "results" / f"a $(b) {name}.json").read_text())["cost"] for name in costs}
    assert found == costs


def test_an_array_shares_a_benchmark(slurm, tmp_path):
    words = ["--only", "^(trivial|packed|top|maximize)", "--setting", "one=", "--setting", "other=--engines cutting"]
    slurm.submit(tmp_path, "bench.sbatch", CASES, *words)
    slurm.await_end()
    logs = "".join(path.read_text() for path in tmp_path.glob("*.log"))
    table = (tmp_path / "results" / "results.csv").read_text()
    assert logs.count(": OPTIMUM FOUND") + logs.count(": UNSATISFIABLE") == table.count('","1","') == 10, logs


def test_plain_srun_is_refused(slurm, tmp_path):
    done = slurm.call("srun", "--mpi=none", "-n", 3, "mpbo", "solve", STATIONS, cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr.count("srun --mpi=pmi2")) == (1, "", 1)


def test_plain_srun_with_workers_runs_each_task_on_its_own(slurm, tmp_path):
    done = slurm.call("srun", "--mpi=none", "-n", 2, "mpbo", "solve", STATIONS, "--workers", 1, cwd=tmp_path)
    assert (done.returncode, tagged(done.stdout, "s")) == (0, ["OPTIMUM FOUND"] * 2), done.stderr


SOLVE = f"mpbo solve {shlex.quote(str(STATIONS))} --stats stats.json"


@pytest.mark.parametrize(
    ("mpi", "task", "typed", "workers"),
    [
        ("none", "bash --norc", f"taskset -c $cpu {SOLVE}", 1),
        ("pmi2", "bash --norc", f"taskset -c $cpu {SOLVE}", 1),
        ("none", "bash --norc", f"srun --overlap --mpi=pmi2 -n 3 sh -c 'timeout 100 {SOLVE}; :' </dev/null", 2),
        ("pmi2", "bash --norc", f"mpirun -launcher fork -n 3 {SOLVE} </dev/null", 2),
        ("pmi2", f"bash -c '{SOLVE}; :'", "", 3),
    ],
    ids=["typed", "typed-with-pmi", "srun-typed", "mpirun-typed", "script"],
)
def test_at_a_terminal_only_real_ranks_count(slurm, tmp_path, mpi, task, typed, workers):
    need("script")
    keys = f"cpu={min(os.sched_getaffinity(0))}; {typed}; exit\n" if typed else ""
    done = slurm.call("script", "-qec", f"srun --mpi={mpi} -n 4 --pty {task}", "/dev/null", cwd=tmp_path, input=keys)
    assert "s OPTIMUM FOUND" in done.stdout
    assert len(json.loads((tmp_path / "stats.json").read_text())["workers"]) == workers


def test_a_rerun_of_some_tasks_does_what_was_cut_off_or_left(slurm, endless, tmp_path):
    (tmp_path / "files").mkdir()
    shutil.copy(endless, tmp_path / "files" / "b.opb")
    for name in "acde":
        shutil.copy(CASES / "trivial.opb", tmp_path / "files" / f"{name}.opb")
    results = tmp_path / "results"

    def stops():
        runs = {path.name[0]: json.loads(path.read_text()) for path in results.glob("*.json")}
        return {name: stats["stopped_by"] for name, stats in runs.items() if stats["finished"]}

    job = slurm.submit(tmp_path, "array.sbatch", "files", "results", options=["--array=0"])
    wait_until(lambda: (results / "b.opb.out").exists() and tagged((results / "b.opb.out").read_text(), "o"))
    slurm.submit(tmp_path, "array.sbatch", "files", "results", options=["--array=3,7"])
    wait_until(lambda: len(slurm.call("squeue", "--noheader").stdout.splitlines()) == 1)
    assert stops() == dict.fromkeys("acde")  # b is still another job's
    slurm.call("scancel", job)  # the same signals as at the wall time
    slurm.await_end()
    assert "SIGTERM" in stops()["b"]
    written = (results / "a.opb.json").stat().st_mtime_ns
    slurm.submit(tmp_path, "array.sbatch", "files", "results", "--time-limit", 1, options=["--array=3,7"])
    slurm.await_end()
    assert stops() == dict.fromkeys("acde") | {"b": "the time limit"}
    assert (results / "a.opb.json").stat().st_mtime_ns == written


def test_a_job_resumes_after_its_wall_time(slurm, endless, tmp_path):
    job = slurm.submit(tmp_path, "requeue.sbatch", endless, options=["--ntasks=2", "--time=2", "--signal=B:USR1@55"])
    log = tmp_path / f"{job}.log"

    def runs():
        return log.read_text().split("c mpbo ")[1:] if log.exists() else []

    wait_until(lambda: runs() and tagged(runs()[0], "s"))
    wait_until(lambda: len(runs()) > 1 and tagged(runs()[1], "o"))
    slurm.call("scancel", job)
    slurm.await_end()
    first, second = runs()[:2]
    assert "c stopped by SIGUSR1" in first
    assert tagged(second, "o")[0] == tagged(first, "o")[-1]


def test_the_tutorial(slurm, tmp_path):
    follow_tutorial(tmp_path, lambda words: slurm.call(*words, cwd=tmp_path, check=True).stdout)


def test_a_batch_goes_on_from_its_checkpoints_when_a_node_is_lost(slurm, endless, tmp_path):
    """It comes last, since the node stays lost."""
    (tmp_path / "files").mkdir()
    for name, source in (("a", STATIONS), ("b", endless), ("c", CASES / "trivial.opb")):
        shutil.copy(source, tmp_path / "files" / f"{name}.opb")
    job = slurm.submit(tmp_path, "requeue.sbatch", "files/", "--json", "--time-limit", 15, options=["--nodes=2"])
    wait_until(lambda: len(list(tmp_path.glob("files.solution/*.sol"))) == 3)
    steps = [one for one in psutil.process_iter() if slurm.runs_on(one, "two")]
    for process in [*steps, slurm.daemons[2]]:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
    slurm.call("scontrol", "update", "nodename=two", "state=down", "reason=lost")
    slurm.await_end()
    log = (tmp_path / f"{job}.log").read_text()
    answers = [json.loads(line) for line in log.partition("on one\n")[2].splitlines() if line.startswith("{")]
    assert {one["file"]: one["stopped_by"] for one in answers} == {
        "files/a.opb": None,
        "files/b.opb": "the time limit",
        "files/c.opb": None,
    }, log
    assert "JobState=COMPLETED" in slurm.call("scontrol", "show", "job", job).stdout
