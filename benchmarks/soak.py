"""Kills engines, sends signals and resumes, at seeded random moments: `python -m benchmarks.soak [RUNS] [SEED]`.

It fails on a wrong answer, a hang, a leftover process, or a resumed run that is worse than its checkpoint.
"""

import contextlib
import json
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import psutil

from benchmarks.generate import write_instance
from benchmarks.peers import scip
from benchmarks.runner import MPBO
from mpbo.farm.files.checkpoint import read_checkpoint
from mpbo.formats.reader import Source
from mpbo.reduce.stack import to_program
from mpbo.reduce.step import Needs

PATIENCE = 30  # seconds
STRATEGIES = ("auto", "interval", "pwbo", "pmax", "split")
ENDINGS = (signal.SIGTERM, signal.SIGINT, signal.SIGUSR1, signal.SIGKILL)


class Subject:
    """An instance, its optimum by a peer, and its checkpoint."""

    def __init__(self, folder: Path, seed: int) -> None:
        self.path, self.checkpoint = (
            write_instance(folder, "cover", 55 + seed % 15, seed),
            folder / f"{seed}.checkpoint",
        )
        self.source = Source.from_path(str(self.path))
        self.problem = self.source.parse()
        complete, values = scip(to_program(self.problem).program, PATIENCE, lambda values: None)
        assert complete and values is not None
        self.optimum = self.problem.check(values).cost

    def saved(self) -> tuple[float, float]:
        """The checkpoint's bound and cost."""
        if not self.checkpoint.exists():
            return 0, float("inf")
        progress = read_checkpoint(str(self.checkpoint), self.source, Needs(), print)
        cost = "inf" if progress.best is None else self.problem.check(progress.best).cost
        return float(progress.bound[0]) if progress.bound else 0, float(cost)


def disturb(command: list[str], rng: random.Random, tally: Counter[str]) -> str:
    """Returns the run's output."""
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        family = {top := psutil.Process(process.pid)}
        time.sleep(0.4)
        for _ in range(rng.randint(1, 4)):
            time.sleep(rng.uniform(0, 0.6))
            with contextlib.suppress(psutil.NoSuchProcess):
                family.update(members := top.children(recursive=True))
                if (engines := [one for one in members if _is_engine(one)]) and rng.random() < 0.6:
                    rng.choice(engines).kill()
                    tally["engines killed"] += 1
        if process.poll() is None:
            process.send_signal(ending := rng.choice(ENDINGS))
            tally[ending.name] += 1
        output, errors = process.communicate(timeout=PATIENCE)
    deadline = time.monotonic() + PATIENCE
    while any(map(_is_alive, family)):
        assert time.monotonic() < deadline, "a process was left behind"
        time.sleep(0.02)
    assert "Traceback" not in errors, errors
    return output


def _is_engine(process: psutil.Process) -> bool:
    with contextlib.suppress(OSError):
        return Path(f"/proc/{process.pid}/oom_score_adj").read_text() == "800\n"
    return False


def _is_alive(process: psutil.Process) -> bool:
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def one_run(subject: Subject, rng: random.Random, tally: Counter[str]) -> bool:
    """True if it ended with a proof."""
    launcher = ["mpirun", "-n", "3"] if shutil.which("mpirun") and rng.random() < 0.2 else []
    options = [
        f"--strategy={rng.choice(STRATEGIES)}",
        f"--workers={rng.randint(1, 4)}",
        f"--checkpoint={subject.checkpoint}",
    ]
    bound, cost = subject.saved()
    tally["resumes"] += subject.checkpoint.exists()
    output = disturb([*launcher, *MPBO, "solve", str(subject.path), "--json", *options], rng, tally)
    new_bound, new_cost = subject.saved()
    assert bound <= new_bound <= subject.optimum <= new_cost <= cost, "the checkpoint is wrong, or worse than before"
    answers = [json.loads(line) for line in output.splitlines() if line.startswith("{")]
    if not answers or answers[0]["lower_bound"] is None:  # killed, or stopped before the checkpoint was read
        assert not answers or answers[0]["status"] == "UNKNOWN"
        return False
    (answer,) = answers
    assert bound <= answer["lower_bound"] <= subject.optimum and (answer["cost"] or float("inf")) == new_cost
    assert answer["status"] != "OPTIMUM FOUND" or answer["cost"] == subject.optimum
    return bool(answer["status"] == "OPTIMUM FOUND")


def main(runs: int = 200, seed: int = 0) -> None:
    rng, tally = random.Random(seed), Counter[str]()
    with tempfile.TemporaryDirectory() as folder:
        subject = Subject(Path(folder), seed)
        for run in range(runs):
            if one_run(subject, rng, tally):
                tally["proofs"] += 1
                subject = Subject(Path(folder), seed + run + 1)
    print(f"{runs} runs without a fault:", ", ".join(f"{count} {what}" for what, count in sorted(tally.items())))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
