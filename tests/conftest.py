import contextlib
import os
import signal
import subprocess
from collections import Counter
from types import SimpleNamespace

import psutil
import pytest
from harness import MPBO, PATIENCE, is_alive, need, wait_until
from network import Network

from benchmarks.generate import write_instance
from mpbo.engines.cutting import sharing
from mpbo.engines.sat import engine as sat_engine

SYSTEM_TEST_SECONDS = 3600  # one of them builds the kernel


def pytest_configure():
    """A shell starts background jobs with SIGINT ignored. With a handler here, children get the default again too."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_itemcollected(item):
    if item.get_closest_marker("system"):
        item.add_marker(pytest.mark.timeout(SYSTEM_TEST_SECONDS))


@pytest.fixture(autouse=True)
def no_quick_run(request, monkeypatch):
    """The tests of the farm use tiny files, which would otherwise never reach it."""
    if request.path.parent.name in ("farm", "reduce"):
        monkeypatch.setenv("MPBO_TUNING", "quick.seconds=0")


@pytest.fixture(scope="session")
def endless(tmp_path_factory):
    """Models come at once, and a proof never."""
    return write_instance(tmp_path_factory.mktemp("endless"), "packing", 200)


class Job:
    """`mpbo` in the background."""

    def __init__(self, words, launcher, folder, **keywords):
        self._out, self._err = folder / "job.out", folder / "job.err"
        with self._out.open("w") as out, self._err.open("w") as err:
            self.process = subprocess.Popen([*launcher, *MPBO, *map(str, words)], stdout=out, stderr=err, **keywords)
        self.family = {psutil.Process(self.process.pid)}

    @property
    def stdout(self):
        return self._out.read_text()

    @property
    def stderr(self):
        return self._err.read_text()

    def members(self):
        with contextlib.suppress(psutil.NoSuchProcess):
            self.family.update(psutil.Process(self.process.pid).children(recursive=True))
        return sorted(filter(is_alive, self.family), key=lambda process: process.pid)

    def engines(self):
        """Known by the score that they give themselves for the out-of-memory killer."""
        found = []
        for process in self.members():
            with contextlib.suppress(psutil.Error, OSError), open(f"/proc/{process.pid}/oom_score_adj") as score:
                found += [process] * (int(score.read()) == 800)
        return found

    def await_model(self):
        wait_until(lambda: "\no " in "\n" + self.stdout)
        self.members()

    def finish(self):
        """Its exit status, once no process of it is left."""
        status = self.process.wait(PATIENCE)
        wait_until(lambda: not self.members())
        return status


@pytest.fixture
def start(tmp_path):
    jobs = []

    def start_job(*words, launcher=(), **keywords):
        jobs.append(Job(words, launcher, tmp_path, **keywords))
        return jobs[-1]

    yield start_job
    for job in jobs:
        for process in job.members():
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()


@pytest.fixture
def network(tmp_path):
    need("ip", "unshare", root=True)
    if not os.path.exists("/dev/net/tun"):
        need("/dev/net/tun")
    with contextlib.closing(Network(tmp_path)) as network:
        network.open(3)
        network.delay = 0.02
        yield network


@pytest.fixture
def imported(monkeypatch):
    """Counts the lemmas that reach a solver."""
    counts, guarded, take_in = Counter(), sat_engine.guarded, sharing.Sharing.take_in

    def counting_guarded(*arguments):
        counts["lemmas"] += (clause := guarded(*arguments)) is not None
        return clause

    def counting_take_in(self, solver, most_below):
        spy = SimpleNamespace(import_lemmas=lambda lemmas: counts.update(lemmas=solver.import_lemmas(lemmas)))
        take_in(self, spy, most_below)

    monkeypatch.setattr(sat_engine, "guarded", counting_guarded)
    monkeypatch.setattr(sharing.Sharing, "take_in", counting_take_in)
    return counts
