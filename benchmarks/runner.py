"""Single runs of `mpbo bench`, with their statistics, for the benchmarks that choose each run themselves."""

import json
import shlex
import statistics
import sys
import tempfile
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from benchmarks.peers import FILE_PEER, PEERS
from mpbo.bench import outcome, runs
from mpbo.bench.attempt import STATS, attempt
from mpbo.bench.contradictions import cross_checked
from mpbo.bench.store import Store
from mpbo.farm.processes.resources import usable_cores
from mpbo.problem.integers import parse_integer

MPBO = [sys.executable, "-m", "mpbo"]


@dataclass(frozen=True)
class Outcome(outcome.Outcome):
    stats: dict[str, Any] = field(default_factory=dict)  # without the timelines, but for the last model

    def of_workers(self, name: str) -> list[float]:
        return [worker[name] for worker in self.stats.get("workers", ())]


def instances_in(folder: Path, pattern: str = "") -> list[Path]:
    return [instance.path for instance in runs.instances_in(folder, pattern)]


def geometric_mean(numbers: Iterable[float]) -> float:
    return statistics.geometric_mean(list(numbers) or [float("nan")])


def stretch(workers: int) -> float:
    """How many times longer a run takes because its workers share the cores."""
    return max(1.0, workers / usable_cores())


def peer_command(name: str) -> str | None:
    words = [sys.executable, "-m", "benchmarks.peers", name, "{file}", "{seconds}"]
    return shlex.join(words) if name in (*PEERS, FILE_PEER) else None


def run_once(solver: str, file: Path, limit: float) -> Outcome:
    with tempfile.TemporaryDirectory() as folder:
        return Log(Path(folder)).run(solver, file, limit)


class Log:
    """Outcomes are kept in a folder, so that an interrupted measurement goes on where it was."""

    def __init__(self, folder: Path) -> None:
        self._store = Store(folder)

    def run(self, solver: str, file: Path, limit: float) -> Outcome:
        """`solver` is a peer's name, or options of `mpbo solve`."""
        command = peer_command(solver)
        own = runs.Solver.command(solver, command) if command else runs.Solver.setting(f"mpbo {solver}".strip(), solver)
        return self._outcome(runs.Run(own, runs.Instance(file, str(file)), limit))

    def run_tuned(self, tuning: str, options: str, file: Path, limit: float) -> Outcome:
        """With `tuning` as MPBO_TUNING."""
        words = ["env", f"MPBO_TUNING={tuning}", *MPBO, "solve", "{file}", "--time-limit={seconds}", "--stats={stats}"]
        return self.run_command(f"mpbo {tuning}".strip(), f"{shlex.join(words)} {options}", file, limit)

    def run_command(self, label: str, command: str, file: Path, limit: float) -> Outcome:
        return self._outcome(runs.Run(runs.Solver.command(label, command), runs.Instance(file, str(file)), limit))

    def output(self, outcome: Outcome) -> str:
        return (self._store.folder / outcome.output).read_text()

    def _outcome(self, run: runs.Run) -> Outcome:
        made = self._store.get(run) if self._store.has(run) else attempt(run, self._store)
        if made.fault or made.error:
            print(f"{made.solver} on {made.file}: {made.summary}", file=sys.stderr)
        return Outcome(**asdict(made), stats=_brief_stats(self._store.path(run, STATS)))

    def wrong_answers(self) -> int:
        stored = self._store.everything().values()
        return sum(bool(one.fault) for one in cross_checked(stored, stored, {}))


def _brief_stats(path: Path) -> dict[str, Any]:
    if not path.exists():
        return {}
    stats = json.loads(path.read_text(), parse_int=parse_integer)
    stats["bounds"] = [step for step in stats["bounds"] if step["side"] == "model"][-1:]
    spans = [span for worker in stats["workers"] for span in worker.pop("spans")]
    stats["search_began"] = min((start for start, _, kind, _ in spans if kind != "idle"), default=0.0)
    return stats
